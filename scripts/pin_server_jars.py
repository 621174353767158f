"""Regenerate the pinned jar lists of the local server. Needs `mvn` on the path.

    python scripts/pin_server_jars.py 5.26.30 2026.08.1

Maven resolves the dependencies once, here, so that users need neither Maven nor its resolver.
"""

import argparse
import hashlib
import re
import subprocess
import tempfile
from pathlib import Path

PINS = Path(__file__).parents[1] / "plugin" / "wavecut_neo4j" / "_server" / "pins"

POM = """\
<project>
  <modelVersion>4.0.0</modelVersion>
  <groupId>wavecut</groupId><artifactId>server</artifactId><version>0</version>
  <dependencies>
    <dependency>
      <groupId>org.neo4j</groupId><artifactId>neo4j</artifactId><version>{version}</version>
    </dependency>
  </dependencies>
</project>
"""

LISTED_JAR = re.compile(
    r"(?P<group>[\w.-]+):(?P<artifact>[\w.-]+):jar(?::(?P<classifier>[\w.-]+))?"
    r":(?P<version>[\w.-]+):(?:compile|runtime):(?P<path>.+?\.jar)"
)


def list_dependencies(version: str) -> str:
    """Maven's list of the jars that this version of Neo4j needs."""
    with tempfile.TemporaryDirectory() as folder:
        pom, listing = Path(folder, "pom.xml"), Path(folder, "jars.txt")
        pom.write_text(POM.format(version=version))
        options = ["-DincludeScope=runtime", "-DoutputAbsoluteArtifactFilename=true"]
        command = ["mvn", "--batch-mode", "--quiet", "--strict-checksums", "dependency:list"]
        subprocess.run([*command, *options, f"-DoutputFile={listing}"], cwd=folder, check=True)
        return listing.read_text()


def pin(version: str) -> None:
    """Write one line for each jar: coordinates, size and SHA-256."""
    lines = []
    for jar in LISTED_JAR.finditer(list_dependencies(version)):
        content = Path(jar["path"]).read_bytes()
        coordinates = [jar["group"], jar["artifact"], jar["version"], jar["classifier"] or ""]
        lines.append(",".join([*coordinates, str(len(content)), sha256(content)]))
    header = "group,artifact,version,classifier,size,sha256"
    (PINS / f"{version}.csv").write_text("\n".join([header, *sorted(lines), ""]))
    print(f"{version}: {len(lines)} jars")


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Pin the jars of Neo4j Community.")
    parser.add_argument("versions", nargs="+", metavar="VERSION")
    for version in parser.parse_args().versions:
        pin(version)
