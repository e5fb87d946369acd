#include "go_asm.h"
#include "textflag.h"

// FIND_STOP gives BX a bit for each stop among the 16 bytes from AX on, and tests it. X4 to X6 are the stops.
// TZCNT then finds the first; a processor that lacks it takes it for BSF, which gives the same.
#define FIND_STOP \
	MOVOU    (SI)(AX*1), X0 \
	MOVO     X0, X1         \
	MOVO     X6, X2         \
	PCMPGTB  X0, X2         \
	PCMPEQB  X4, X0         \
	PCMPEQB  X5, X1         \
	POR      X2, X0         \
	POR      X1, X0         \
	PMOVMSKB X0, BX         \
	TESTL    BX, BX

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
	FIND_STOP
	JNZ  stopped
	ADDQ $16, AX
	CMPQ AX, DX
	JB   search
	MOVL $1, BX

stopped:
	TZCNTL  BX, BX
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

// SI is the text, CX the number of the line, DX its end and AX the place in it. R8 is the block.
TEXT ·takeStep(SB), NOSPLIT, $0-32
	MOVQ  b+0(FP), R8
	MOVQ  step+8(FP), DI
	MOVQ  before+16(FP), R9
	MOVQ  values+24(FP), R10
	MOVQ  Block_Text(R8), SI
	MOVQ  Block_Len(R8), R11
	MOVQ  Step_leadBits(DI), R12
	MOVQ  Step_leadBytes(DI), R13
	MOVOU Step_lead(DI), X3
	MOVOU Step_stop(DI), X4
	MOVOU Step_otherStop(DI), X5
	MOVOU Step_below(DI), X6
	XORL  CX, CX

line:
	MOVL     Span_End(R9)(CX*8), AX
	MOVL     (Block_Lines+Span_End)(R8)(CX*8), DX
	MOVOU    (SI)(AX*1), X0
	PCMPEQB  X3, X0
	PMOVMSKB X0, BX
	NOTL     BX
	TESTL    BX, R12
	JNZ      strayed
	ADDL     R13, AX
	CMPL     AX, DX
	JA       strayed
	MOVL     AX, Span_Start(R10)(CX*8)

search:
	FIND_STOP
	JZ      further
	TZCNTL  BX, BX
	ADDL    BX, AX
	CMPL    AX, DX
	CMOVLHI DX, AX
	MOVL    AX, Span_End(R10)(CX*8)

next:
	INCQ CX
	CMPQ CX, R11
	JB   line
	RET

further:
	ADDL $16, AX
	CMPL AX, DX
	JB   search
	MOVL DX, Span_End(R10)(CX*8)
	JMP  next

strayed:
	MOVB $0, Block_Fits(R8)(CX*1)
	MOVL DX, Span_Start(R10)(CX*8)
	MOVL DX, Span_End(R10)(CX*8)
	JMP  next
