#!/usr/bin/env bash
# import-job.sh FILE RELEASE
# Checks in a file as a release, unless that would remove over a quarter of the statements.
set -euo pipefail
file=$1 release=$2

plan=$(kcs import "$file" --mode update --dry-run --json)
head=$(jq .uid <<<"$plan")
removed=$(jq .removed <<<"$plan")
size=$(kcs status --at "$head" --json | jq .statements)
if ((removed * 4 > size)); then
    echo "$file would remove $removed of $size statements" >&2
    exit 1
fi

kcs import "$file" --mode update --expect "$head" --label "$release" -m "Release $release"
