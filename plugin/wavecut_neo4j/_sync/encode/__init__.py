"""From a fitted tree to the properties of format 1. Nothing here touches the database."""

from wavecut_neo4j._sync.encode.build import Build, encode, tolerances_of, weigh

__all__ = ["Build", "encode", "tolerances_of", "weigh"]
