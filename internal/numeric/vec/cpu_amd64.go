package vec

import "golang.org/x/sys/cpu"

// accelerated is false under GODEBUG=cpu.avx2=off.
var accelerated = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// wide makes the kernels use AVX-512, and is false under GODEBUG=cpu.avx512f=off. Processors too old
// for VBMI2 lower their clock for it, and lose more than they gain.
var wide = cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512VL && cpu.X86.HasAVX512VBMI2
