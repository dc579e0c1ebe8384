package main

import (
	"strings"

	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const sliceSize = 24

// series writes a loop that sets the first vector to f of a sum. That starts from the second vector, or from zero
// if it is nil, and has as many terms as the parameter count says. Each call of terms starts a pass over them,
// and returns a function that adds the next to some blocks' totals.
func (l loop) series(widths []int, terms func() func(totals []value, mask value), f func(total value, in ...value) value) {
	body := func(name string, blocks int, mask value) {
		totals := make([]value, blocks)
		for k, zero := range zeros(blocks) {
			totals[k] = zero
		}
		asm.TESTQ(l.pointers[1], l.pointers[1])
		jump(asm.JZ, label(name, blocks, "start"))
		interleave(blocks, func(k int) { move(l.element(1, k), totals[k], mask) })
		asm.Label(label(name, blocks, "start"))
		count, addNext := parameter("count"), terms()
		asm.Label(label(name, blocks))
		addNext(totals, mask)
		asm.DECQ(count)
		jump(asm.JNZ, label(name, blocks))
		interleave(blocks, func(k int) { move(f(totals[k], l.load(2, k, mask)...), l.element(0, k), mask) })
	}
	for _, blocks := range widths {
		l.repeat(blocks, func() { body("term", blocks, nil) })
	}
	l.tail(func(mask value) { body("last", 1, mask) })
}

// nextVector returns the vector at the head of a list, and moves on.
func nextVector(list reg.Register) reg.Register {
	vector := asm.GP64()
	asm.MOVQ(operand.Mem{Base: list}, vector)
	asm.ADDQ(operand.U8(sliceSize), list)
	return vector
}

// combine writes a function that sets dst to f of base plus a weighted sum of one or more vectors.
func combine(name string, f func(value) value, widths ...int) {
	kernel(name, []string{"dst", "base"}, "weights *float64, stride int, x *[]float64, count int", "", func(l loop) {
		stride := parameter("stride")
		terms := func() func([]value, value) {
			weights, x := parameter("weights"), parameter("x")
			return func(totals []value, mask value) {
				weight, vector := newBlock(), nextVector(x)
				asm.VBROADCASTSD(operand.Mem{Base: weights}, weight)
				asm.LEAQ(operand.Mem{Base: weights, Index: stride, Scale: 8}, weights)
				interleave(len(totals), func(k int) {
					emit(asm.VFMADD231PD, move(l.within(vector, k), newBlock(), mask), weight, totals[k])
				})
			}
		}
		l.series(widths, terms, func(total value, _ ...value) value { return f(total) })
	})
}

// products writes a function that takes base through one or more products a[k] ∘ b[k] by a fused instruction,
// and sets dst to f of that and of any further vectors.
func products(name, further string, fused func(...operand.Op), f func(total value, in ...value) value) {
	kernel(name, strings.Fields("dst base "+further), "a, b *[]float64, count int", "", func(l loop) {
		terms := func() func([]value, value) {
			a, b := parameter("a"), parameter("b")
			return func(totals []value, mask value) {
				left, right := nextVector(a), nextVector(b)
				interleave(len(totals), func(k int) {
					emit(fused, move(l.within(left, k), newBlock(), mask), move(l.within(right, k), newBlock(), mask), totals[k])
				})
			}
		}
		l.series([]int{4, 1}, terms, f)
	})
}

// dots writes a function that finds the nine products of three vectors with three others, loading each number once.
func dots() {
	kernel("dots", strings.Fields("a0 a1 a2 b0 b1 b2"), "out *[9]float64", "", func(l loop) {
		totals := zeros(9)
		step := func(mask value) {
			right := l.load(3, 0, mask)
			for i := range 3 {
				left := move(l.element(i, 0), newBlock(), mask)
				for j, x := range right {
					emit(asm.VFMADD231PD, left, x, totals[3*i+j])
				}
			}
		}
		l.blocks(1, func(int) { step(nil) })
		l.tail(step)
		out := parameter("out")
		for k, total := range totals {
			asm.VMOVSD(across(total), operand.Mem{Base: out, Disp: 8 * k})
		}
	})
}
