#include "go_asm.h"
#include "textflag.h"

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
	MOVL     Substring_End(R9)(CX*8), AX
	MOVL     (Block_Lines+Substring_End)(R8)(CX*8), DX
	MOVOU    (SI)(AX*1), X0
	PCMPEQB  X3, X0
	PMOVMSKB X0, BX
	NOTL     BX
	TESTL    BX, R12
	JNZ      strayed
	ADDL     R13, AX
	CMPL     AX, DX
	JA       strayed
	MOVL     AX, Substring_Start(R10)(CX*8)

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
	TESTL    BX, BX
	JZ       further

	// A processor that lacks TZCNT takes it for BSF, which gives the same here.
	TZCNTL  BX, BX
	ADDL    BX, AX
	CMPL    AX, DX
	CMOVLHI DX, AX
	MOVL    AX, Substring_End(R10)(CX*8)

next:
	INCQ CX
	CMPQ CX, R11
	JB   line
	RET

further:
	ADDL $16, AX
	CMPL AX, DX
	JB   search
	MOVL DX, Substring_End(R10)(CX*8)
	JMP  next

strayed:
	MOVB $0, Block_Fits(R8)(CX*1)
	MOVL DX, Substring_Start(R10)(CX*8)
	MOVL DX, Substring_End(R10)(CX*8)
	JMP  next
