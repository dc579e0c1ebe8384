// Generate writes the AVX2 and AVX-512 kernels of package vec. It is a module of its own, so that
// the library does not depend on avo. Run it with go generate ./internal/numeric/vec.
package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/mmcloughlin/avo/attr"
	asm "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type value = operand.Op

func main() {
	for _, op := range []struct {
		name string
		do   func(a, b value) value
	}{{"add", add}, {"sub", sub}, {"mul", mul}, {"div", div}, {"max", larger}, {"min", smaller}} {
		elementwise(op.name, "a b", "", 4, func(in ...value) value { return op.do(in[0], in[1]) })
	}
	elementwise("mulAdd", "a b c", "", 4, func(in ...value) value { return fma(in[0], in[1], in[2]) })
	elementwise("mulSub", "a b c", "", 4, func(in ...value) value { return fnma(in[0], in[1], in[2]) })
	elementwise("compound", "a b c", "", 4, func(in ...value) value { return fma(mul(in[0], in[1]), in[2], in[2]) })
	elementwise("addScaled", "x y", "a", 4, func(in ...value) value { return fma(in[2], in[0], in[1]) })
	elementwise("affine", "x", "a c", 4, func(in ...value) value { return fma(in[1], in[0], in[2]) })
	elementwise("fill", "", "c", 4, func(in ...value) value { return in[0] })
	elementwise("clamp", "x", "low high", 4, func(in ...value) value { return smaller(in[2], larger(in[1], in[0])) })
	elementwise("mulAddNonzero", "a b c", "", 2, func(in ...value) value {
		return add(in[2], and(mul(in[0], in[1]), and(unequal(in[0], number(0)), unequal(in[1], number(0)))))
	})
	elementwise("choose", "test yes no", "", 4, func(in ...value) value {
		return choose(and(less(number(0), in[0]), less(in[0], number(math.Inf(1)))), in[1], in[2])
	})
	for _, op := range []struct {
		name  string
		do    func(x value) value
		width int // as many blocks at once as AVX2's sixteen registers hold; avo would go on to AVX-512's
	}{
		{"sqrt", sqrt, 2}, {"exp", exp, 3}, {"log", log, 2}, {"log1p", log1p, 1},
		{"softplus", softplus, 2}, {"logNormalCDF", logNormalCDF, 1}, {"sinTurns", sinTurns, 3},
		{"logistic", logistic, 3}, {"expm1Ratio", expm1Ratio, 1}, {"normalCDF", normalCDF, 1},
	} {
		elementwise(op.name, "x", "", op.width, func(in ...value) value { return op.do(in[0]) })
	}
	elementwise("subExp", "total w a b x y", "", 2, func(in ...value) value {
		return fnma(in[1], leanExp(fma(in[4], in[5], add(in[2], in[3]))), in[0])
	})
	reduction("sum", "x", func(total value, in ...value) { emit(asm.VADDPD, in[0], total, total) })
	reduction("dot", "x y", func(total value, in ...value) { emit(asm.VFMADD231PD, in[0], in[1], total) })
	combine("combine", func(x value) value { return x }, 6, 2, 1)
	combine("expCombine", exp, 3, 1)
	products("addProducts", "", asm.VFMADD231PD, func(total value, _ ...value) value { return total })
	products("eliminate", "scale", asm.VFNMADD231PD, func(total value, in ...value) value { return mul(total, in[0]) })
	products("pivot", "", asm.VFNMADD231PD, func(total value, _ ...value) value { return div(number(1), sqrt(total)) })
	slabs()
	dots()
	uniforms()
	prefetch()
	asm.Generate()
}

// elementwise writes a function that sets dst to f of the vectors' elements and the numbers.
func elementwise(name, vectors, numbers string, width int, f func(in ...value) value) {
	var others []string
	for _, number := range strings.Fields(numbers) {
		others = append(others, number+" float64")
	}
	kernel(name, strings.Fields("dst "+vectors), strings.Join(others, ", "), "", func(l loop) {
		var fixed []value
		for _, number := range strings.Fields(numbers) {
			fixed = append(fixed, broadcast(number))
		}
		step := func(block int, mask value) {
			move(f(append(l.load(1, block, mask), fixed...)...), l.element(0, block), mask)
		}
		if wide { // which has more registers
			width = min(width+1, mostBlocks)
		}
		if width > 1 {
			l.blocks(width, func(block int) { step(block, nil) })
		}
		l.blocks(1, func(int) { step(0, nil) })
		l.tail(func(mask value) { step(0, mask) })
	})
}

// mostBlocks is how many a loop takes at once. More would leave much of a short vector to the loop that takes one.
const mostBlocks = 4

// broadcast returns a block full of a parameter. Load would use an SSE instruction, which stalls among AVX ones.
func broadcast(name string) value {
	argument, err := asm.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	x := newBlock()
	asm.VBROADCASTSD(argument.Addr, x)
	return x
}

// reduction writes a function that adds up a term for each element.
func reduction(name, vectors string, accumulate func(total value, in ...value)) {
	kernel(name, strings.Fields(vectors), "", "float64", func(l loop) {
		totals := zeros(4)
		step := func(block int) { accumulate(totals[block], l.load(0, block, nil)...) }
		l.blocks(4, step)
		l.blocks(1, step)
		l.tail(func(mask value) { accumulate(totals[1], l.load(0, 0, mask)...) })
		emit(asm.VADDPD, add(totals[0], totals[1]), add(totals[2], totals[3]), totals[0])
		flush()
		result, err := asm.ReturnIndex(0).Resolve()
		if err != nil {
			panic(err)
		}
		asm.VMOVSD(across(totals[0]), result.Addr)
	})
}

// prefetch writes a function that asks for each cache line of a vector, and waits for none.
func prefetch() {
	declare("prefetch", []string{"x"}, "", "")
	l := newLoop([]string{"x"})
	l.repeat(2, func() { asm.PREFETCHT1(l.element(0, 0)) })
	asm.RET()
}

func zeros(count int) (totals []reg.VecVirtual) {
	for k := range count {
		totals = append(totals, newBlock())
		asm.VXORPD(totals[k], totals[k], totals[k])
	}
	return totals
}

var tables = map[string]operand.Mem{}

// table returns some read-only memory.
func table(words ...uint64) operand.Mem {
	key := fmt.Sprint(words)
	if _, ok := tables[key]; !ok {
		tables[key] = asm.GLOBL(fmt.Sprint("c", len(tables)), attr.RODATA|attr.NOPTR)
		for k, word := range words {
			asm.DATA(8*k, operand.U64(word))
		}
	}
	return tables[key]
}

func bits(word uint64) value { return table(word, word, word, word) }
func number(x float64) value { return bits(math.Float64bits(x)) }
