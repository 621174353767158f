/**
 * The server functions and procedures. They only read, through Neo4j's public API.
 *
 * <p>Start at {@link wavecut.Functions} and {@link wavecut.Procedures}. Callers share only decoded
 * bytes, which each first compares with what its own transaction reads.
 */
package wavecut;
