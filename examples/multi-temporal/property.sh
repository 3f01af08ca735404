#!/bin/sh
# A property gets a range, then another, and is deleted: in valid time, beside the time of record.
# Run it on an empty repository, since it dates its updates.
set -eu

kcs prefix set ex http://example.org/
kcs dimension add valid --type date

kcs property add ex:C ex:P ex:R1 --context 'valid in [1990, UC)' --time 1989-12-01
kcs property change-range ex:P ex:R2 --context 'valid in [2005, UC)' --time 2005-01-01
kcs property delete ex:C ex:P --context 'valid in [2009, UC)'
kcs history

for recorded in 2000-01-01 2006-01-01 head; do
    echo "Valid in 2010, as recorded at $recorded:"
    kcs query --world valid=2010 --at "$recorded" 'SELECT ?range { ex:P rdfs:range ?range }'
done
