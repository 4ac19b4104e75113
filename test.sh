#!/usr/bin/env bash
# Installs what the tests need, builds everything and runs every test.
set -euo pipefail
cd "$(dirname "$0")"

readonly PUBLISHED=artifacts/published
readonly LOGS=artifacts/test-logs

install_packages() {
    local missing=() package
    command -v npm >/dev/null || missing+=(nodejs npm)
    while read -r package; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
    done < <(grep -v '^\s*\(#\|$\)' tests/packages.txt)
    [ ${#missing[@]} -gt 0 ] || return 0

    echo "Installing ${missing[*]}"
    local as_root=()
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    "${as_root[@]}" bash tests/install-packages.sh "${missing[@]}"
}

# Runs one suite, and prints its log only if it fails.
run_suite() {
    local name=$1 status=0 began=$SECONDS
    case $name in
        conformance) python3 tests/conformance/run.py --exe "$FERRULE_PROGRAM" --jobs 2 ;;
        scripts) python3 tests/conformance/scripts.py --exe "$FERRULE_PROGRAM" ;;
        *) timeout 600 "artifacts/bin/$name/release/$name" -noColor -noLogo ;;
    esac >"$LOGS/$name.log" 2>&1 </dev/null || status=$?
    [ $status = 0 ] || grep -v '^\(ok  \|PASS\) ' "$LOGS/$name.log" | tail -n 200
    echo "$([ $status = 0 ] && echo 'ok    ' || echo FAILED) $name ($((SECONDS - began)) s)"
    [ $status = 0 ]
}

print_totals() {
    cat "$LOGS"/*.log | awk '
        /Total: [0-9]+, Errors:/ {
            gsub(",", "")
            for (i = 1; i < NF; i++) count[$i] = $(i + 1)
            failed += count["Failed:"] + count["Errors:"]
            skipped += count["Skipped:"]
            passed += count["Total:"] - count["Failed:"] - count["Skipped:"]
        }
        /^[0-9]+ passed, [0-9]+ failed$/ { passed += $1; failed += $3 }
        END { printf "%d passed, %d failed, %d skipped\n", passed, failed, skipped }'
}

install_packages
dotnet build Ferrule.slnx -c Release
rm -rf "$PUBLISHED" "$LOGS"
mkdir -p "$LOGS"
dotnet publish src/Host -c Release -o "$PUBLISHED"

export FERRULE_PROGRAM=$PWD/$PUBLISHED/ferrule LOGS
export -f run_suite
status=0
{
    echo conformance
    echo scripts
    find tests -name '*.Tests.csproj' -exec basename {} .csproj \; | sort
} | xargs -P 2 -I {} bash -c 'run_suite {}' || status=1
print_totals
exit $status
