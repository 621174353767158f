/**
 * What Cypher calls. Start at {@link wavecut.api.Functions} and {@link wavecut.api.Procedures}.
 *
 * <p>They only read, through Neo4j's public API.
 */
package wavecut.api;
