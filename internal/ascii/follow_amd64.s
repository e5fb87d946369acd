#include "go_asm.h"
#include "textflag.h"

// SI is the line, DX its length and AX the place in it. DI is the step, and CX counts those left.
TEXT ·follow(SB), NOSPLIT, $0-49
	MOVQ  line_base+0(FP), SI
	MOVQ  line_len+8(FP), DX
	MOVQ  steps_base+24(FP), DI
	MOVQ  steps_len+32(FP), CX
	XORL  AX, AX
	TESTQ CX, CX
	JZ    followed

step:
	// The lead must be there, and within the line.
	MOVOU    (SI)(AX*1), X0
	MOVOU    Step_lead(DI), X1
	PCMPEQB  X1, X0
	PMOVMSKB X0, BX
	NOTL     BX
	TESTQ    BX, Step_leadBits(DI)
	JNZ      strayed
	ADDQ     Step_leadBytes(DI), AX
	CMPQ     AX, DX
	JA       strayed
	MOVQ     Step_End(DI), R8
	SUBQ     Step_Start(DI), R8
	ADDQ     AX, R8
	MOVQ     AX, Step_Start(DI)
	MOVOU    Step_stop(DI), X4
	MOVOU    Step_otherStop(DI), X5
	MOVOU    Step_below(DI), X6

search:
	// BX gets a bit for each of the next 16 bytes that is a stop.
	MOVOU    (SI)(AX*1), X0
	MOVO     X0, X1
	MOVO     X6, X2
	PCMPGTB  X0, X2
	PCMPEQB  X4, X0
	PCMPEQB  X5, X1
	POR      X2, X0
	POR      X1, X0
	PMOVMSKB X0, BX
	BSFL     BX, BX
	JNZ      stopped
	ADDQ     $16, AX
	CMPQ     AX, DX
	JB       search
	XORL     BX, BX

stopped:
	ADDQ    BX, AX
	CMPQ    AX, DX
	CMOVQHI DX, AX
	MOVQ    AX, Step_End(DI)

	// R8 is the end if the value is as long as in the last line. Where that is usual, the processor
	// guesses this branch, and starts on the next step without waiting for the search.
	CMPQ AX, R8
	JNE  next
	MOVQ R8, AX

next:
	ADDQ    $Step__size, DI
	DECQ    CX
	JNZ     step

followed:
	MOVB $1, ret+48(FP)
	RET

strayed:
	MOVB $0, ret+48(FP)
	RET
