package wire

// Cacheable is the ability of a data source whose answer depends only on its settings and its files.
const Cacheable = "cacheable"
