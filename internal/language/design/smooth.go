package design

// Smooth is the penalised part of a term s(t), as a mixed model: a group with one level, whose effects are
// independent and share one standard deviation. The straight line that the penalty leaves free is a column of X.
type Smooth struct {
	// The group's name is such as s(t) or s(t):arm[A]. Its W is the basis, and it has one block.
	Group
	SD       string // the name of its standard deviation, such as sds(t) or sds(t):arm[A]
	Line     int    // the column of X that is its straight line, or −1 if that was aliased
	Variable string // its argument, as the formula has it
	// By and Level say which rows it applies to. Both are empty if that is all of them.
	By, Level string
}
