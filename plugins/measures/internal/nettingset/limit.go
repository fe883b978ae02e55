package nettingset

// MaxNestedPaths bounds outer paths × inner paths × dates in a nested simulation. Inner paths are
// made a batch at a time, so this is a limit on time: it is many hours of work for the simplest book.
const MaxNestedPaths = 1_000_000_000_000
