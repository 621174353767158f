/**
 * The server functions and procedures. They only read, through Neo4j's public API.
 *
 * <p>Start at {@link wavecut.Functions} and {@link wavecut.Procedures}. No value is cached: each is
 * read through the caller's transaction, so the caller's privileges hold.
 */
package wavecut;
