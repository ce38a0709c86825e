#!/usr/bin/env bash
# Redraws the manual's figures. It times nothing: the chart of the peers is drawn from the numbers beside it.
set -euo pipefail
cd "$(dirname "$0")/../.."

dotnet build src/Cli -c Release -o artifacts/cli --verbosity quiet
fastbsde() { dotnet artifacts/cli/FastBsde.Cli.dll "$@"; }

# The four figures of Gnameho, Stadje and Pelsser, against the closed forms.
draw() {
  fastbsde converge "examples/$2.json" --output "docs/figures/$1.svg" --seeds 20 "${@:3}"
}
paper=(--basis laguerre --functions 6 --forward euler)
call=(--reference-y0 1.38862667 --reference-z0 1.38994854)

draw call european-call --schemes regress-later "${paper[@]}" "${call[@]}"
draw put european-put --schemes regress-later "${paper[@]}" --reference-y0 0.39361005 --reference-z0 -0.61005146
draw later-and-now european-call --schemes regress-later,regress-now --vary steps --values 4,8,16,32,64,128 "${paper[@]}" "${call[@]}"
draw brownian brownian-arctan --schemes regress-later,regress-later-2 --basis hermite --functions 6 --reference-y0 0 --reference-z0 0

# The pictures of charts.md.
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
fastbsde profile examples/up-and-out-call.json --output "$scratch"
fastbsde profile examples/max-call.json --output "$scratch"
fastbsde converge examples/funding-spread.json --output "$scratch/funding-spread-converge.svg"
cp "$scratch"/{up-and-out-call-value,max-call-boundary,funding-spread-converge}.svg docs/figures

dotnet run -c Release --project perf -- peers redraw docs/figures/error-against-time.svg
