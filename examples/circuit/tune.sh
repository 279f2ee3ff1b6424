#!/bin/sh
# Tunes amplifier.cir to its specification, in the current folder. Run it again to go on.
set -e
here=$(dirname "$0")

[ -e amplifier.db ] || askde init amplifier.db "$here/space.toml" --budget 200 --seed 1

exec askde run amplifier.db --workers 2 --synchronous --timeout 60 \
    --template "$here/amplifier.cir" \
    --pattern '^power\s*=\s*(\S+)' \
    --constraint '^gain_short\s*=\s*(\S+)' \
    --constraint '^bass_short\s*=\s*(\S+)' \
    --constraint '^treble_short\s*=\s*(\S+)' \
    --constraint '^swing_short\s*=\s*(\S+)' \
    -- ngspice -b "$here/amplifier.cir"
