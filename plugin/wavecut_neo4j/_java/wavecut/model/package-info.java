/**
 * What is stored: models, memberships, series and segments, and the values that they give.
 *
 * <p>Callers share only decoded bytes, which each first compares with what its own transaction
 * reads.
 */
package wavecut.model;
