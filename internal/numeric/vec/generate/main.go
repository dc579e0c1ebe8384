// Generate writes the AVX2 kernels of package vec. It is a module of its own, so that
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
	}{{"add", add}, {"sub", sub}, {"mul", mul}, {"div", div}, {"max", larger}} {
		elementwise(op.name, "a b", "", 4, func(in ...value) value { return op.do(in[0], in[1]) })
	}
	elementwise("mulAdd", "a b c", "", 4, func(in ...value) value { return fma(in[0], in[1], in[2]) })
	elementwise("mulSub", "a b c", "", 4, func(in ...value) value { return fnma(in[0], in[1], in[2]) })
	elementwise("compound", "a b c", "", 4, func(in ...value) value { return fma(mul(in[0], in[1]), in[2], in[2]) })
	elementwise("addScaled", "x y", "a", 4, func(in ...value) value { return fma(in[2], in[0], in[1]) })
	elementwise("affine", "x", "a c", 4, func(in ...value) value { return fma(in[1], in[0], in[2]) })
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
	l := begin(name, strings.Fields("dst "+vectors), strings.Join(others, ", "), "")
	var fixed []value
	for _, number := range strings.Fields(numbers) {
		x := asm.YMM()
		argument, err := asm.Param(number).Resolve()
		if err != nil {
			panic(err)
		}
		asm.VBROADCASTSD(argument.Addr, x) // Load would use an SSE instruction, which stalls among AVX ones
		fixed = append(fixed, x)
	}
	step := func(block int) { emit(asm.VMOVUPD, f(append(l.load(1, block, nil), fixed...)...), l.element(0, block)) }
	if width > 1 {
		l.blocks(width, step)
	}
	l.blocks(1, step)
	l.tail(func(mask value) { move(f(append(l.load(1, 0, mask), fixed...)...), l.element(0, 0), mask) })
	asm.VZEROUPPER()
	asm.RET()
}

// reduction writes a function that adds up a term for each element.
func reduction(name, vectors string, accumulate func(total value, in ...value)) {
	l := begin(name, strings.Fields(vectors), "", "float64")
	totals := zeros(4)
	step := func(block int) { accumulate(totals[block], l.load(0, block, nil)...) }
	l.blocks(4, step)
	l.blocks(1, step)
	l.tail(func(mask value) { accumulate(totals[1], l.load(0, 0, mask)...) })
	emit(asm.VADDPD, add(totals[0], totals[1]), add(totals[2], totals[3]), totals[0])
	flush()
	sum := across(totals[0])
	asm.VZEROUPPER()
	asm.Store(sum, asm.ReturnIndex(0))
	asm.RET()
}

// prefetch writes a function that asks for each cache line of a vector, and waits for none.
func prefetch() {
	l := begin("prefetch", []string{"x"}, "", "")
	l.repeat(2, func() { asm.PREFETCHT1(l.element(0, 0)) })
	asm.RET()
}

func zeros(count int) (totals []reg.VecVirtual) {
	for k := range count {
		totals = append(totals, asm.YMM())
		asm.VXORPD(totals[k], totals[k], totals[k])
	}
	return totals
}

// across adds up a block's four numbers.
func across(total reg.VecVirtual) reg.VecVirtual {
	half := asm.XMM()
	asm.VEXTRACTF128(operand.U8(1), total, half)
	asm.VADDPD(total.AsX(), half, half)
	asm.VHADDPD(half, half, half)
	return half
}

var tables = map[[4]uint64]operand.Mem{}

// table returns a block of read-only memory.
func table(words ...uint64) operand.Mem {
	key := [4]uint64(words)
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
