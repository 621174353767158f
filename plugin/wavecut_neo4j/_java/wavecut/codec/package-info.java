/** The bytes of a packed segment. Nothing here knows of Neo4j. */
package wavecut.codec;
