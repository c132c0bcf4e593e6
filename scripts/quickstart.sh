#!/usr/bin/env bash
# Installs what is missing, builds, scans beta in three schemes, and draws the velocities.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

build_for_use
build/contraflow run --scheme rsu,bsu,fsu --sites 512 --density 0.3 --narrowness 0:0.9:10 \
  --eta 0.6 --sweeps 5000 --seed 1 -o quickstart.h5
"$python" -m contraflow.plots quickstart.h5 > /dev/null
echo "The numbers are in $PWD/quickstart.h5, and the picture is $PWD/quickstart.png"
