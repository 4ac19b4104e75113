#!/usr/bin/env bash
# Runs the long form of a test in this folder. Build first: dotnet build Ferrule.slnx -c Release
set -euo pipefail
cd "$(dirname "$0")/../.."

run() {
    "artifacts/bin/$1.Tests/release/$1.Tests" -noColor -noLogo -showLiveOutput -parallel none -class "$2"
}

export FERRULE_SEED=${3:-$RANDOM}
echo "Seed $FERRULE_SEED"
case ${1:-} in
    kills) FERRULE_KILLS=${2:-200} run Proof '*KillTests' ;;
    soak) FERRULE_SOAK_SECONDS=${2:-1800} run Proof '*SoakTests' ;;
    fuzz)
        export FERRULE_FUZZ_TIMES=${2:-100}
        status=0
        for project in $(grep -rlE --include='*.cs' 'public .*class \w*Fuzz' tests | cut -d/ -f2 | sort -u); do
            run "$project" '*Fuzz*' || status=1
        done
        exit $status
        ;;
    *)
        echo "usage: $0 kills [COUNT [SEED]] | soak [SECONDS [SEED]] | fuzz [TIMES [SEED]]" >&2
        exit 2
        ;;
esac
