//! The built-in functions, which are written in XPath as users' are.

/// The namespace of the functions, and of the variables that the engine binds.
pub(super) const NAMESPACE: &str = "urn:kcs:";

/// The code of the error that asks for a cell, whose number is the description.
pub(super) const NEEDS_CELL: &str = "cell";

/// The code of the error that asks for a document, whose address is the description.
pub(super) const NEEDS_DOCUMENT: &str = "document";

/// The variables that the functions may use. [`Input`](super::compile::Input) describes them.
pub(super) const VARIABLES: [&str; 7] =
    ["model", "casts", "documents", "subjects", "addresses", "described", "pointing"];

/// The functions that users may call. The parser turns `referrers` into `links-to`.
pub(super) const PUBLIC: [&str; 4] = ["closure", "referrers", "resource", "value"];

/// The constructor of each datatype that XPath can compute with, by its local name.
pub(super) const CASTS: &str = "map {
    'integer': xs:integer#1, 'decimal': xs:decimal#1, 'double': xs:double#1, 'float': xs:float#1,
    'long': xs:long#1, 'int': xs:int#1, 'short': xs:short#1, 'byte': xs:byte#1,
    'unsignedLong': xs:unsignedLong#1, 'unsignedInt': xs:unsignedInt#1,
    'unsignedShort': xs:unsignedShort#1, 'unsignedByte': xs:unsignedByte#1,
    'nonNegativeInteger': xs:nonNegativeInteger#1, 'positiveInteger': xs:positiveInteger#1,
    'nonPositiveInteger': xs:nonPositiveInteger#1, 'negativeInteger': xs:negativeInteger#1,
    'boolean': xs:boolean#1, 'date': xs:date#1, 'time': xs:time#1, 'dateTime': xs:dateTime#1,
    'duration': xs:duration#1, 'dayTimeDuration': xs:dayTimeDuration#1,
    'yearMonthDuration': xs:yearMonthDuration#1
}";

/// Casts the property elements that have such a datatype.
pub(super) const VALUE: &str = "function($items) {
    for $item in $items
    return if ($item instance of element())
    then let $name := substring-after($item/@rdf:datatype, 'http://www.w3.org/2001/XMLSchema#'),
        $cast := $kcsx:casts($name)
        return if (exists($cast)) then $cast($item) else $item
    else $item
}";

pub(super) const FUNCTIONS: [(&str, &str); 20] = [
    ("value", VALUE),
    // Only the two narrower types of duration have an order.
    (
        "comparable",
        "function($items) {
            for $value in data(kcsx:value($items))
            return if (not($value instance of xs:duration)) then $value
            else if (string($value) castable as xs:dayTimeDuration) then xs:dayTimeDuration($value)
            else if (string($value) castable as xs:yearMonthDuration)
            then xs:yearMonthDuration($value)
            else $value
        }",
    ),
    (
        "kind",
        "function($value) {
            if ($value instance of xs:numeric) then 'number'
            else if ($value instance of xs:untypedAtomic)
            then (if ($value castable as xs:double) then 'digits' else 'text')
            else if ($value instance of xs:dateTime) then 'dateTime'
            else if ($value instance of xs:date) then 'date'
            else if ($value instance of xs:time) then 'time'
            else if ($value instance of xs:duration) then 'duration'
            else if ($value instance of xs:boolean) then 'boolean'
            else 'text'
        }",
    ),
    // Both sides of a comparison: as values if all are of one kind, or else as they are.
    (
        "comparands",
        "function($left, $right) {
            if (some $item in ($left, $right) satisfies $item instance of xs:string)
            then [$left, $right]
            else let $one := kcsx:comparable($left), $other := kcsx:comparable($right),
                $kinds := for $value in ($one, $other) return kcsx:kind($value)
            return if (not($kinds != $kinds[1])) then [$one, $other]
            else if (every $kind in $kinds satisfies $kind = ('number', 'digits'))
            then [$one ! (. + 0), $other ! (. + 0)]
            else [$left, $right]
        }",
    ),
    (
        "sort",
        "function($items, $collation) {
            kcsx:sort-by($items, $collation, function($item) { $item })
        }",
    ),
    (
        "sort-by",
        "function($items, $collation, $key) {
            sort($items, $collation, function($item) {
                for $value in kcsx:comparable($key($item))
                return if ($value instance of xs:untypedAtomic) then string($value) else $value
            })
        }",
    ),
    // The subject's value of a name, unless that of the context item could as well be meant.
    (
        "unrivalled",
        "function($value, $name, $pages, $item, $subject) {
            if (not($item instance of element())) then $value
            else if ($item is $subject) then $value
            else if (empty(kcsx:of-subjects($pages, $item))) then $value
            else error((), 'the context item has a ' || $name || ' too: write ./' || $name
                || ' for that one, or $this/' || $name || ' for that of the subject')
        }",
    ),
    ("test", "function($items) { if (head($items) instance of node()) then true() else $items }"),
    // A cell is its value in an array or, until it is computed, its number.
    (
        "known",
        "function($cell) {
            if ($cell instance of array(*)) then $cell(1)
            else error(QName('urn:kcs:', 'cell'), string($cell))
        }",
    ),
    (
        "of-document",
        "function($cells, $node) {
            let $root := root($node), $number := $kcsx:documents(generate-id($root))
            return if (empty($number))
            then error((), 'this node is in no model, so neither / nor links lead from it')
            else kcsx:known($cells($number + 1))
        }",
    ),
    // The pages are those of `inputs::Pages`.
    (
        "of-subjects",
        "function($pages, $nodes) {
            for $node in $nodes, $number in $kcsx:subjects(generate-id($node))
            return let $page := $pages($number idiv 256 + 1)
            return kcsx:known($page($number mod 256 + 1))
        }",
    ),
    (
        "doc",
        "function($address as xs:string?) {
            for $one in $address return let $document := $kcsx:addresses($one)
            return if ($document instance of node()) then $document
            else error(QName('urn:kcs:', 'document'), $one)
        }",
    ),
    (
        "doc-available",
        "function($address as xs:string?) {
            if (empty($address)) then false()
            else if (map:contains($kcsx:addresses, $address))
            then exists($kcsx:addresses($address))
            else error(QName('urn:kcs:', 'document'), $address)
        }",
    ),
    // The attribute that names the resource for which a node stands.
    (
        "identity",
        "function($node) {
            let $attributes := if ($node instance of attribute()) then $node else $node/@*
            return $attributes[self::attribute(rdf:about) or self::attribute(rdf:resource)
                or self::attribute(rdf:nodeID)]
        }",
    ),
    (
        "description",
        "function($item) {
            if ($item instance of node())
            then for $name in kcsx:identity($item)
                return kcsx:of-document($kcsx:described, $item)(string($name))
            else kcsx:of-document($kcsx:described, $kcsx:model)(string($item))
        }",
    ),
    ("resource", "function($items) { $items ! kcsx:description(.) | () }"),
    (
        "links-to",
        "function($items) {
            for $resource in kcsx:resource($items), $name in kcsx:identity($resource)
            return kcsx:of-document($kcsx:pointing, $resource)(string($name))
        }",
    ),
    // A state is what has been found, and what was found last.
    (
        "closure",
        "function($relation, $start) {
            let $round := function($state, $_) {
                let $found := $state(1), $last := $state(2)
                return if (empty($last)) then $state
                else let $new := kcsx:resource($relation($last)) except $found,
                    $all := ($found, $new)
                return [$all, $new]
            }
            return kcsx:spread($round, [(), kcsx:resource($start)], 4)
        }",
    ),
    // The call stack is shallow, so each call makes twice the rounds of the one before.
    (
        "spread",
        "function($round, $state, $rounds) {
            if (empty($state(2))) then $state(1) | ()
            else kcsx:spread($round, fold-left(1 to $rounds, $state, $round), $rounds * 2)
        }",
    ),
    // At least the descriptions below a node that have one of some keys. See `join`.
    (
        "having",
        "function($node, $index, $items) {
            let $keys := data($items),
                $others := data(kcsx:value($items))[not(. instance of xs:string
                    or . instance of xs:untypedAtomic or . instance of xs:numeric)],
                $is-model := exists($kcsx:documents(generate-id($node)))
            return if (empty($others) and $is-model and $node instance of document-node())
            then let $descriptions := kcsx:of-document($index, $node),
                $texts := $keys ! string(.),
                $numbers := $texts[. castable as xs:double] ! string(xs:double(.) + 0)
                return ($texts, $numbers) ! $descriptions(.) | ()
            else $node//rdf:Description
        }",
    ),
];
