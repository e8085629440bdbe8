#!/usr/bin/env bash
# Install the zip in a fresh Blender and use it with the mouse. Needs blender, Xvfb and xdotool.
#
#   click-through.sh PATCHFIELD.zip FOLDER [STEP...]     leaves a screenshot of each step in FOLDER
set -euo pipefail
[ $# -ge 2 ] || { sed -n '2,4s/^# \?//p' "$0"; exit 2; }
mkdir -p "$2"
scratch=$(mktemp -d)
Xvfb -displayfd 3 -screen 0 1400x900x24 -fbdir "$scratch" 3>"$scratch/display" 2>/dev/null &
trap 'kill $!; rm -rf "$scratch"' EXIT
until [ -s "$scratch/display" ]; do kill -0 $!; sleep 0.1; done
export DISPLAY=":$(cat "$scratch/display")" BLENDER_USER_RESOURCES="$scratch"
blender --command extension install-file -r user_default -e "$1"
blender -p 0 0 1400 900 --python "$(dirname "$0")/${WINDOW_SCRIPT:-click_through.py}" -- "$(realpath "$2")" "${@:3}"
