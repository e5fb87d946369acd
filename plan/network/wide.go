package network

// A wide is the non-negative number frac·2^(512·exp). Normalising constants span far more than
// a float64's range; unlike logarithms, wides keep every digit and need no Exp to add.
type wide struct {
	frac float64 // 0, or from 2^-256 to 2^256
	exp  int
}

var one = wide{frac: 1}

func normal(frac float64, exp int) wide {
	if frac > 0x1p256 {
		return wide{frac * 0x1p-512, exp + 1}
	}
	if frac < 0x1p-256 {
		return wide{frac * 0x1p512, exp - 1}
	}
	return wide{frac, exp}
}

func (a wide) scale(x float64) wide { return normal(a.frac*x, a.exp) }

func (a wide) mul(b wide) wide { return normal(a.frac*b.frac, a.exp+b.exp) }

func (a wide) add(b wide) wide {
	switch {
	case a.exp == b.exp:
		return normal(a.frac+b.frac, a.exp)
	case a.frac == 0:
		return b
	case b.frac == 0:
		return a
	case a.exp < b.exp:
		a, b = b, a
	}
	return normal(a.frac+shift(b.frac, b.exp-a.exp), a.exp)
}

// over returns a/b.
func (a wide) over(b wide) float64 { return shift(a.frac/b.frac, a.exp-b.exp) }

// shift returns x·2^(512·exp), which may be 0 or +Inf.
func shift(x float64, exp int) float64 {
	for i := min(exp, 4); i > 0; i-- {
		x *= 0x1p512
	}
	for i := max(exp, -4); i < 0; i++ {
		x *= 0x1p-512
	}
	return x
}
