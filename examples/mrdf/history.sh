#!/bin/sh
# A price is inserted in update 3, changed in 5 and deleted in 9. Run it on an empty repository,
# and then history.sql.
set -eu

note() { kcs add :book :note "$1"; }

kcs prefix set '' http://books.example/
note 1
note 2
kcs add :book :price '"15 EURO"'
note 4
kcs set :book :price '"20 EURO"'
note 6
note 7
note 8
kcs remove :book :price '"20 EURO"'
kcs history -p :price
