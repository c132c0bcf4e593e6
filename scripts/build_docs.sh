#!/usr/bin/env bash
# Builds the manual as build/docs/index.html. It needs Python, but no compiler.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

suitable_python > /dev/null || install_packages python3-dev python3-venv
install_python_packages sphinx myst-parser furo latex2mathml
"$python" -m sphinx --quiet --fresh-env --fail-on-warning --nitpicky "$@" docs build/docs
echo "The manual is $PWD/build/docs/index.html"
