// Package random provides random and quasi-random numbers that are functions of their
// coordinates. There is no state to share, so the order in which work is done, and how it
// is divided, never shows in a result.
package random

import "hash/fnv"

// Stream is a sequence of independent numbers that can be read at any index.
type Stream uint64

// New returns the stream of a seed.
func New(seed int) Stream { return Stream(mix(uint64(seed))) }

// Split returns the i-th of the streams below s, which are independent of each other.
func (s Stream) Split(i int) Stream { return Stream(mix(s.Bits(i))) }

// Named is Split for a name.
func (s Stream) Named(name string) Stream {
	h := fnv.New64a()
	h.Write([]byte(name))
	return Stream(mix(uint64(s) ^ mix(h.Sum64())))
}

// Bits returns the i-th 64 bits, by the SplitMix64 generator of Steele, Lea and Flood: a hash of
// the state after i+1 steps of 2⁶⁴ over the golden ratio.
func (s Stream) Bits(i int) uint64 { return mix(uint64(s) + uint64(i+1)*0x9e3779b97f4a7c15) }

// Uniform returns the i-th number, strictly between 0 and 1: the middle of one of 2⁵² equal cells.
func (s Stream) Uniform(i int) float64 { return (float64(int64(s.Bits(i)>>12)) + 0.5) * 0x1p-52 }

// mix is SplitMix64's hash, which is one-to-one.
func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}
