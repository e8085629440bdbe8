#!/usr/bin/env bash
# Remake the pictures of docs/first-steps.md by doing its steps. Needs what click-through.sh needs.
#
#   first-steps.sh PATCHFIELD.zip demo-output [yard | hills]     after `python dev.py demo`
set -euo pipefail
[ $# -ge 2 ] || { sed -n '2,4s/^# \?//p' "$0"; exit 2; }
WINDOW_SCRIPT=first_steps.py exec "$(dirname "$0")/click-through.sh" "$@"
