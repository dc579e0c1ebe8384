package main

import (
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// wide says that the instructions being written are AVX-512's, and not AVX2's.
var wide bool

// blockSize returns how many numbers a register holds.
func blockSize() int {
	if wide {
		return 8
	}
	return 4
}

func newBlock() reg.VecVirtual {
	if wide {
		return asm.ZMM()
	}
	return asm.YMM()
}

// label returns a name that the function's other body does not use.
func label(parts ...any) string { return fmt.Sprint(fmt.Sprint(parts...), "_", blockSize()) }

func jump(instruction func(operand.Op), label string) { instruction(operand.LabelRef(label)) }

// declare starts a function of a length, of pointers to vectors, then of any other parameters.
func declare(name string, vectors []string, others, result string) {
	signature := strings.TrimSuffix("n int, "+strings.Join(vectors, ", ")+" *float64, "+others, ", ")
	asm.TEXT(name+"AVX2", attr.NOSPLIT, "func("+signature+") "+result)
	asm.Pragma("noescape")
}

// kernel writes such a function with its body twice: for AVX2, and from the label "wide" on for AVX-512.
// The variable vec.wide chooses between them.
func kernel(name string, vectors []string, others, result string, body func(loop)) {
	declare(name, vectors, others, result)
	asm.CMPB(operand.NewDataAddr(operand.Symbol{Name: "·wide"}, 0), operand.U8(0))
	jump(asm.JNE, "wide")
	for _, wide = range []bool{false, true} {
		if wide {
			asm.Label("wide")
		}
		body(newLoop(vectors))
		asm.VZEROUPPER()
		asm.RET()
	}
	wide = false
}

// maskOf returns the mask of a block's first so many numbers.
func maskOf(count reg.Register) value {
	counts, places := newBlock(), table(0, 1, 2, 3, 4, 5, 6, 7)
	if wide {
		mask := asm.K()
		asm.VPBROADCASTQ(count, counts)
		asm.VPCMPGTQ(places, counts, mask)
		return mask
	}
	asm.VMOVQ(count, counts.AsX())
	asm.VPBROADCASTQ(counts.AsX(), counts)
	asm.VPCMPGTQ(places, counts, counts)
	return counts
}

// move copies a block, under a mask unless that is nil. What a mask leaves out is read as zero.
func move(from, to, mask value) value {
	switch {
	case mask == nil:
		emit(asm.VMOVUPD, from, to)
	case !wide:
		emit(func(o ...operand.Op) { asm.VMASKMOVPD(o[0], o[1], o[2]) }, from, mask, to)
	case operand.IsMem(to):
		emit(asm.VMOVUPD, from, mask, to)
	default:
		emit(func(o ...operand.Op) { asm.VMOVUPD_Z(o[0], o[1], o[2]) }, from, mask, to)
	}
	return to
}

// compare returns a test whose result is all ones where it holds, and otherwise zero.
func compare(predicate uint8) func(a, b value) value {
	return func(a, b value) value {
		out := newBlock()
		if !wide {
			emit(asm.VCMPPD, operand.U8(predicate), b, register(a), out)
			return out
		}
		mask := asm.K()
		emit(asm.VCMPPD, operand.U8(predicate), b, register(a), mask)
		emit(func(o ...operand.Op) { asm.VPMOVM2Q(o[0], o[1]) }, mask, out)
		return out
	}
}

// choose gives yes where the condition holds, and otherwise no.
func choose(condition, yes, no value) value {
	if wide {
		const firstChooses = 0xca // the truth table of a ? b : c
		out := fresh(condition)
		emit(asm.VPTERNLOGQ, operand.U8(firstChooses), no, register(yes), out)
		return out
	}
	out := newBlock()
	emit(func(o ...operand.Op) { asm.VBLENDVPD(o[0], o[1], o[2], o[3]) }, condition, yes, register(no), out)
	return out
}

// across adds up a block's numbers.
func across(total reg.VecVirtual) reg.VecVirtual {
	if wide {
		upper := asm.YMM()
		asm.VEXTRACTF64X4(operand.U8(1), total, upper)
		asm.VADDPD(total.AsY(), upper, upper)
		total = upper
	}
	half := asm.XMM()
	asm.VEXTRACTF128(operand.U8(1), total, half)
	asm.VADDPD(total.AsX(), half, half)
	asm.VHADDPD(half, half, half)
	return half
}
