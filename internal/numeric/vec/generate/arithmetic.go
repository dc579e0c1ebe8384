package main

import (
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// queue holds instructions that are yet to be written.
var queue []func()

func emit(instruction func(...operand.Op), operands ...operand.Op) {
	for k, x := range operands {
		if isWideConstant(x) {
			operands[k] = shared(x)
		}
	}
	queue = append(queue, func() { instruction(operands...) })
}

// isWideConstant reports whether x is a number that AVX-512 must broadcast. The linker would not
// keep a table of a whole block within one cache line.
func isWideConstant(x value) bool {
	m, ok := x.(operand.Mem)
	return ok && wide && m.Symbol.Static
}

// constants holds the registers that the first of some interleaved steps has loaded, and
// unread those that the current step has yet to read. The first step finds none there.
var constants, unread []value

// shared returns a register that holds a constant for all those steps.
func shared(x value) value {
	if len(unread) == 0 {
		constants = append(constants, fresh(x))
		return constants[len(constants)-1]
	}
	x, unread = unread[0], unread[1:]
	queue = append(queue, func() {}) // so that the steps stay as long as each other
	return x
}

// interleave writes so many copies of a step, an instruction of each in turn. A long formula
// waits on its own results, and the processor does not look far enough ahead to find the next.
func interleave(count int, step func(k int)) {
	for k := range count {
		unread = constants
		step(k)
	}
	constants, unread = nil, nil
	length := len(queue) / count
	for at := range queue {
		queue[at%count*length+at/count]()
	}
	queue = nil
}

func flush() { interleave(1, func(int) {}) }

// These emit one instruction each, as a function of values, so that the kernels read as formulas.

func fresh(x value) value {
	out := newBlock()
	if isWideConstant(x) {
		queue = append(queue, func() { asm.VBROADCASTSD(x, out) })
		return out
	}
	emit(asm.VMOVUPD, x, out)
	return out
}

func register(x value) value {
	if operand.IsMem(x) {
		return fresh(x)
	}
	return x
}

func binary(instruction func(...operand.Op)) func(a, b value) value {
	return func(a, b value) value {
		out := newBlock()
		emit(instruction, b, register(a), out)
		return out
	}
}

var (
	add, sub, mul, div = binary(asm.VADDPD), binary(asm.VSUBPD), binary(asm.VMULPD), binary(asm.VDIVPD)
	and, or, xor       = binary(asm.VANDPD), binary(asm.VORPD), binary(asm.VXORPD)
	addBits            = binary(asm.VPADDQ)
	// If either is NaN, these give b.
	larger, smaller = binary(asm.VMAXPD), binary(asm.VMINPD)

	less, equal       = compare(0x11), compare(0x00)
	notBelow, unequal = compare(0x15), compare(0x04) // these two hold for NaN
)

// fma is ab + c, rounded once.
func fma(a, b, c value) value {
	out := fresh(c)
	emit(asm.VFMADD231PD, b, register(a), out)
	return out
}

// fnma is c − ab, rounded once.
func fnma(a, b, c value) value {
	out := fresh(c)
	emit(asm.VFNMADD231PD, b, register(a), out)
	return out
}

func sqrt(x value) value {
	out := newBlock()
	emit(asm.VSQRTPD, x, out)
	return out
}

func shift(instruction func(...operand.Op), x value, places uint8) value {
	out := newBlock()
	emit(instruction, operand.U8(places), x, out)
	return out
}

func rotate(x value, places uint8) value {
	return or(shift(asm.VPSLLQ, x, places), shift(asm.VPSRLQ, x, 64-places))
}

func abs(x value) value { return and(x, bits(1<<63-1)) }

// polynomial takes the coefficients from the constant up. Its even and odd halves
// are separate chains, which the processor overlaps.
func polynomial(x value, coefficients []float64) value {
	square := mul(x, x)
	var halves [2]value
	for k := len(coefficients) - 1; k >= 0; k-- {
		if halves[k%2] == nil {
			halves[k%2] = fresh(number(coefficients[k]))
		} else {
			emit(asm.VFMADD213PD, number(coefficients[k]), square, halves[k%2])
		}
	}
	emit(asm.VFMADD231PD, x, halves[1], halves[0])
	return halves[0]
}
