#!/bin/sh
# Installs Phasefit from its unpacked tarball: for you alone, or under the prefix given.
set -eu
prefix=${1:-$HOME/.local}
mkdir -p "$prefix"
prefix=$(cd "$prefix" && pwd)
cd "$(dirname "$0")"
cp -Rf bin share "$prefix/"

# The prefix may not be on the desktop's PATH.
entry=share/applications/phasefit.desktop
{ grep -v '^Exec=' "$entry"; printf 'Exec="%s/bin/phasefit" %%F\n' "$prefix"; } >"$prefix/$entry"

if command -v update-mime-database >/dev/null; then update-mime-database "$prefix/share/mime"; fi
if command -v update-desktop-database >/dev/null; then update-desktop-database "$prefix/share/applications"; fi
echo "Installed $prefix/bin/phasefit and $prefix/bin/phasefit-cli"
