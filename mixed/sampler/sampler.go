package sampler

import "fmt"

// Sampler is one of the types of this package. Nil means [Default].
type Sampler interface {
	fmt.Stringer
	sampler()
}

// Default draws all the parameters in one block, with the random effects
// integrated out or standardised, and tunes itself.
type Default struct {
	// Hamiltonian adds gradient-based moves even if warm-up finds no need for them.
	Hamiltonian bool
}

// ChibCarlin is one of Algorithms 1 to 7 of Chib and Carlin (1999). This version cannot run it.
type ChibCarlin struct{ Algorithm int }

// ChibGreenbergWinkelmann is one of Methods 1 to 4 of Chib, Greenberg and
// Winkelmann (1998). This version cannot run it.
type ChibGreenbergWinkelmann struct{ Method int }

// ZegerKarim is the Gibbs sampler of Zeger and Karim (1991). This version cannot run it.
type ZegerKarim struct{}

// DamienWakefieldWalker is the auxiliary-variable Gibbs sampler of Damien,
// Wakefield and Walker (1997). This version cannot run it.
type DamienWakefieldWalker struct{}

func (Default) sampler()                 {}
func (ChibCarlin) sampler()              {}
func (ChibGreenbergWinkelmann) sampler() {}
func (ZegerKarim) sampler()              {}
func (DamienWakefieldWalker) sampler()   {}

func (Default) String() string      { return "default" }
func (s ChibCarlin) String() string { return fmt.Sprintf("Chib-Carlin Algorithm %d", s.Algorithm) }
func (s ChibGreenbergWinkelmann) String() string {
	return fmt.Sprintf("Chib-Greenberg-Winkelmann Method %d", s.Method)
}
func (ZegerKarim) String() string            { return "Zeger-Karim" }
func (DamienWakefieldWalker) String() string { return "Damien-Wakefield-Walker" }
