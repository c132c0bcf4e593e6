#!/usr/bin/env bash
# Regenerates the paper's five figures, as PNG and PDF, in figures/.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

build_for_use
mkdir -p figures
for job in bsu fsu fundamental; do
  build/contraflow run "data/paper_$job.toml" -o "figures/$job.h5" > "figures/$job.txt"
done

number=0
for figure in bsu:v_car bsu:v_truck fsu:v_car fsu:v_truck fundamental:fundamental; do
  number=$((number + 1))
  for format in png pdf; do
    "$python" -m contraflow.plots "figures/${figure%:*}.h5" --kind "${figure#*:}" \
      -o "figures/figure_$number.$format"
  done
done
