package simd

// Lattice describes four recombining binomial trees for American puts, one in each lane.
type Lattice struct {
	Up, Down [4]float64 // the probability of each branch, discounted over a step
	Strike   [4]float64
	Rise     [4]float64 // a node's spot over that of its lower child
}

// RollBack takes the values and spots at the last step, lowest node first, and returns
// the values at the root. It overwrites value.
func (l *Lattice) RollBack(value, spot [][4]float64) [4]float64 {
	rollBack(l, value, spot[:len(value)])
	return value[0]
}

var rollBack = rollBackGo

func rollBackGo(l *Lattice, value, spot [][4]float64) {
	for lane := range 4 {
		up, down, strike, scale := l.Up[lane], l.Down[lane], l.Strike[lane], 1.0
		for nodes := len(value) - 1; nodes > 0; nodes-- {
			scale *= l.Rise[lane]
			for j := range nodes {
				v := down*value[j][lane] + up*value[j+1][lane]
				if exercise := strike - scale*spot[j][lane]; exercise > v {
					v = exercise
				}
				value[j][lane] = v
			}
		}
	}
}
