#!/bin/sh
# The HTML page is tested in Chromium. Install it only where that needs no question: as root on Debian.
set -eu
for name in "${CHROMIUM:-chromium}" chromium-browser google-chrome; do
    command -v "$name" >/dev/null && exit 0
done
if [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends chromium >/dev/null
else
    echo "One test will fail without Chromium. Install it, or set CHROMIUM to its path." >&2
fi
