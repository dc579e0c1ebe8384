package vec

import "golang.org/x/sys/cpu"

// accelerated is false under GODEBUG=cpu.avx2=off.
var accelerated = cpu.X86.HasAVX2 && cpu.X86.HasFMA
