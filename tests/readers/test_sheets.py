"""Sheets as people lay them out are read right, or refused with the cause and the option that settles it."""

import os
import re
import shlex
from collections import Counter

import pytest

import sheets
import tolera
from workbooks import answers

HEADER = "Part,Nominal,Tolerance,Direction\n"
ROWS = "Case,30,0.1,+\nHub,20,0.05,-\nRing,9.5,0.02,-\n"
TABLE = HEADER + ROWS
SIGNED = "Part,Nominal,Tolerance\nCase,30,0.1\nHub,-20,0.05\nRing,-9.5,0.02\n"
UNSIGNED = SIGNED.replace("-", "")
GAP, LIMITED = (0.33, 0.67, None, None), (0.33, 0.67, 0.4, 0.8)
AT_LEAST, AT_MOST = (0.33, 0.67, 0.4, None), (0.33, 0.67, None, 0.8)
LID = "Recess,3,0.05,+\nLid,2.8,0.02,-\n"
TWO = [GAP, (0.13, 0.27, None, None)]


def with_column(header, *cells, table=TABLE):
    return "".join(f"{line},{cell}\n" for line, cell in zip(table.splitlines(), (header, *cells), strict=True))


@pytest.fixture
def load(tmp_path):
    def load(content, suffix="csv", **options):
        path = tmp_path / f"stack.{suffix}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return tolera.load(path, **options)

    return load


READ = {
    # Columns
    "signs under any header": (TABLE.replace("Direction", "Xq"), GAP),
    "arrows": (TABLE.replace("+", "→").replace("-", "←"), GAP),
    "a number as the first column": ("Dim #,Nom.,Tol.,Dir.\n1,30,0.1,+\n2,20,0.05,-\n3,9.5,0.02,-", GAP),
    "a numbered dimension": ("Dim,Value,Tol,Sign\n1,30,0.1,+\n2,20,0.05,-\n3,9.5,0.02,-", GAP),
    "an unknown nominal": (TABLE.replace("Nominal", "Wymiar"), GAP),
    "an unknown tolerance": (TABLE.replace("Tolerance", "Odchylka"), GAP),
    "an unknown language": ("Деталь,Размер,Допуск,Знак\n" + ROWS, GAP),
    "no header": (ROWS.replace(",0.", ",±0."), GAP),
    "signs in the names": ("Part,Nominal,Tol\nCase (+),30,0.1\nHub (-),29.5,0.07", GAP),
    "a question for a direction": ("Part,Nominal,Tol,Subtract?\na,30,0.1,no\nb,29.5,0.07,yes", GAP),
    "over and under": ("Part,Nominal,Over tol,Under tol,Dir\na,3,0.1,0.2,+\nb,1,0.1,0,-", (1.7, 2.1, None, None)),
    "a signed copy": (with_column("Effect", 30, -20, -9.5, table=UNSIGNED), GAP),
    "signed limits": ("Part,Nominal,Tol,Min,Max\na,30,0.1,29.9,30.1\nb,29.5,0.07,-29.57,-29.43", GAP),
    "marks for directions": ("Part,+,-,Nominal,Tol\na,x,,30,0.1\nb,,x,29.5,0.07", GAP),
    "a tolerance for each side": ("Part,+ Dim,Tol,- Dim,Tol\na,30,0.1,,\nb,,,29.5,0.07", GAP),
    "shares as fractions": (with_column("Sensitivity", 0.775, 0.194, 0.031) + "Total,0.5,0.17", GAP),
    "sigmas": (with_column("Xq", 0.0333, 0.0167, 0.0067), GAP),
    "a quantity that the total shows": (with_column("Xq", 1, 1, 2) + "Total,-9,0.19", (-9.19, -8.81, None, None)),
    "a zone that the total shows": (with_column("Position", 0.2, "", "") + "Total,0.5,0.27", (0.23, 0.77, None, None)),
    "flags that the total shows": (with_column("Xq", "Y", "Y", "N") + "Total,10,0.15", (9.85, 10.15, None, None)),
    "ones and zeros": (with_column("Include", 1, 1, 0), (9.85, 10.15, None, None)),
    "a quantity of zero": (with_column("Qty", 1, 1, 0), (9.85, 10.15, None, None)),
    "a width": (TABLE.replace("Tolerance", "Tolerance band"), (0.415, 0.585, None, None)),
    "a width that the result shows": (TABLE + "Worst case min,0.415\nWorst case max,0.585", (0.415, 0.585, None, None)),
    "limits and their width": (
        "Part,Nominal,Max,Min,Tol,Dir\na,30,30.2,30,0.2,+\nb,29.5,29.5,29.4,0.1,-",
        (0.5, 0.8, None, None),
    ),
    "deviations in microns": (
        "Part,Nominal,Upper (µm),Lower (µm),Dir\na,30,+33,+25,+\nb,30,0,-13,-",
        (0.025, 0.046, None, None),
    ),
    "deviations of small sizes": (
        "Part,Nominal,Max,Min,Dir\na,0.5,0.1,-0.1,+\nb,0.2,0.05,0,-",
        (0.15, 0.4, None, None),
    ),
    "a class beside its deviations": (
        "Part,Size,Fit,ES,EI,Dir\na,10,H7,0.015,0,+\nb,10,g6,-0.005,-0.014,-",
        (0.005, 0.029, None, None),
    ),
    "a callout as well": (with_column("Drawing", "30.1 0/-0.2", "20 ±0.05", "9.5 ±0.02"), GAP),
    # Rows
    "a total length": (HEADER + "Hub,20,0.05,-\nRing,9.5,0.02,-\nTotal length,30,0.1,+", GAP),
    "a dimension called total": (HEADER + "Hub,20,0.05,-\nRing,9.5,0.02,-\nTotal,30,0.1,+", GAP),
    "a first row called total": (SIGNED.replace("Case", "Total length"), GAP),
    "an air gap": (SIGNED.replace("Hub", "Air gap"), GAP),
    "a size that is the sum so far": (HEADER + "a,10,0.1,-\nb,20,0.1,-\nc,30,0.2,+", (-0.4, 0.4, None, None)),
    "a result that closes the loop": (TABLE + "Gap,0.5,0.17,-", GAP),
    "a result with a word for its direction": (TABLE + "A0,0.5,0.17,closing", GAP),
    "a result of any name": (SIGNED + "Luz,0.5,0.17", GAP),
    "a result on top": (HEADER + "Gap,0.5,0.17,\n" + ROWS, GAP),
    "a result that gives the signs": (UNSIGNED + "Gap,0.5,0.17", GAP),
    "limits of a result that give the signs": (UNSIGNED + "\nMin gap,0.33\nMax gap,0.67", GAP),
    "subtotals": (HEADER + "Hub,20,0.05,-\nRing,9.5,0.02,-\nSubtotal,29.5,0.07\nCase,30,0.1,+\nTotal,0.5,0.17", GAP),
    "groups by direction": ("Part,Nominal,Tol\nPositive dims\na,30,0.1\nNegative dims\nb,20,0.05\nc,9.5,0.02", GAP),
    "a header again": (HEADER + "Case,30,0.1,+\n" + HEADER + "Hub,20,0.05,-\nRing,9.5,0.02,-", GAP),
    "stacked deviations": (HEADER + "a,30,+0.1,+\n,,-0.05,\nb,29.5,0,-\n,,-0.08,", (0.45, 0.68, None, None)),
    "a count": (HEADER + "a,30,0.1,+\nb,14.75 (2x),0.035,-", GAP),
    "a count that the total shows": (HEADER + "a,30,0.1,+\nShim x2,14.75,0.035,-\nTotal,0.5,0.17", GAP),
    "a screw that is no count": (HEADER + "M3x10 screw,30,0.1,+\n2 x 4 bar,29.5,0.07,-", GAP),
    "a maximum": (HEADER + "a,5,0.1,+\nb,0.2,MAX,-", (4.7, 5.1, None, None)),
    "a flatness": (HEADER + "a,5,0.1,+\nFace,,⏥ 0.1,", (4.85, 5.15, None, None)),
    "negative limits": ("Part,Size\na,29.9..30.1\nb,-29.57..-29.43", GAP),
    "limits about zero": ("Part,Size\na,5 ±0.1\nb,-0.1..0.1", (4.8, 5.2, None, None)),
    "vulgar fractions": ("Part,Size (in),Tol,Dir\na,1½,.01,+\nb,¼,.01,-", (1.23, 1.27, None, None)),
    "brackets that the total explains": (
        SIGNED.replace("-20", "(20)").replace("-9.5", "(9.5)") + "Total,0.5,0.17",
        GAP,
    ),
    "a shift amid the rows": (HEADER + "Case,30,0.1,+\nAssembly shift,,0.05,\nHub,29.5,0.02,-", GAP),
    "a shift as the last row": (HEADER + "Case,30,0.1,+\nHub,29.5,0.02,-\nAssembly shift,,0.05,", GAP),
    "a variation amid the rows": (SIGNED.replace("Hub,-20", "Assembly variation,0").replace("9.5", "29.5"), GAP),
    "a variation with a cause": ("Part,Nominal,Tol\na,30,0.1\nb,-29.5,0.02\nTemperature variation,0,0.05", GAP),
    "a remark in the column of signs": (
        "Part,Dir,Nominal,Tol\na,1,30,0.1\nb,-1,29.5,0.07\nTotal,,0.5,0.17\n\nMean shift,1.5\nZ long term,4.2",
        GAP,
    ),
    "an equation": ("Part,Size,Tol\nA,30,0.1\nB,20,0.05\nC,9.5,0.02\n\nY = A − (B + C)", GAP),
    "an equation of names": (UNSIGNED + "\nEnd play = Case - Hub - Ring = 0.5", GAP),
    "an equation with a factor": ("Id,Size,Tol\nL1,30,0.1\nL2,14.75,0.035\n\nG = L1 - 2L2", GAP),
    "an equation that agrees": (TABLE + "\nGap = Case - Hub - Ring", GAP),
    "tolerances about a nominal": ("Nominal gap,0.5\n\nPart,Tol\na,0.1\nb,0.07", GAP),
    "tolerances about a requirement": ("Spec,0.5 ±0.2\n\nPart,Tol,%\na,0.1,67\nb,0.07,33", (0.33, 0.67, 0.3, 0.7)),
    "weighted tolerances": (
        "Part,Nominal,Tol,Sensitivity,Effect ±\na,3,0.05,1.5,0.075\nb,3.2,0.15,-1,0.15",
        (1.075, 1.525, None, None),
    ),
    # Limits
    "a limit that rounds like the result": (TABLE + "\nMin gap,0.3", (0.33, 0.67, 0.3, None)),
    "a limit that a wrong reading meets": (TABLE + "\nMin gap,0.415", (0.33, 0.67, 0.415, None)),
    "a range with one end of the result": ("Blade gap 0.2-0.67 mm\n" + TABLE, (0.33, 0.67, 0.2, 0.67)),
    "the title's word for the gap": ("Needle extension\n" + TABLE + "\nExtension: min 0.4 mm", AT_LEAST),
    "a space to fit in": (TABLE + "\nMust fit in 0.8 mm", AT_MOST),
    "a negation in another clause": (TABLE + "\nNo interference allowed (clearance ≥ 0)", (0.33, 0.67, 0, None)),
    "a comparison as a row": (TABLE + "Not to exceed,0.8", AT_MOST),
    "a column of requirements": (with_column("Requirement", "0.4 to 0.8", "", ""), LIMITED),
    "a remark beyond a table on its side": (
        ",a,b,c\nNominal,30,20,9.5\nTolerance,0.1,0.05,0.02\nDirection,+,-,-\n\nGap ≥ 0.4",
        AT_LEAST,
    ),
    "a reference size that is the sum": (UNSIGNED + "Overall length,59.5 REF,", (59.33, 59.67, None, None)),
    "limits without a leading zero": ("Part,Size\na,.127/.123", (0.123, 0.127, None, None)),
    "a running clearance": (TABLE + "Running clearance 0.4 to 0.8", LIMITED),
    "a demand after its figure": (TABLE + "\nNo less than 0.4mm shall remain after EOL swell.", AT_LEAST),
    "a positive gap": (TABLE + '\n"Nicht verspannen, Spiel muss immer positiv sein"', (0.33, 0.67, 0, None)),
    "a closing link with signed deviations": (
        "名称,基本尺寸,ES,EI,环性质\n箱体,30,0.1,-0.1,增环\n齿轮,29.5,0.07,-0.07,减环\n封闭环(要求),0,0.8,0.4,封闭环",
        LIMITED,
    ),
    "a basic size": (HEADER + "Wall to hole (basic),30,,+\nHub,29.5,0.17,-", GAP),
    "capitals": (TABLE + "\n2. END PLAY SHALL BE 0.4-0.8.", LIMITED),
    "a range that looks like a date": (TABLE + "\nEnd play per spec ES-104: 0.4000/0.8000", LIMITED),
    "a range over three cells": (TABLE + "\nClearance spec,0.4,to,0.8", LIMITED),
    "a target and then its tolerance": (TABLE + "Gap target,0.6\nGap tolerance,±0.2", LIMITED),
    "a comma that its neighbour explains": ('Part,Nominal,Tol\na,1,0\n\n"Jeu CdC 1,005 à 1,43"', (1, 1, 1.005, 1.43)),
    "parts called like figures": (
        "Layer,Thickness,Tol\nBase,30,0.1\nMiddle,20,0.05\nLid,9.5,0.02",
        (59.33, 59.67, None, None),
    ),
    "signed maxima and minima": ("Part,+ Max / - Min,+ Min / - Max,Tol\na,30.1,29.9,0.2\nb,-29.43,-29.57,0.14", GAP),
    "zones of a drawing": ("Item,Min,Max,Sign,Zone\na,29.9,30.1,+,C1\nb,29.43,29.57,-,C2", GAP),
    "a condition for rejecting": (TABLE + "\nReject if gap < 0.4", AT_LEAST),
    "a fraction that ends a sentence": (TABLE + "\nClearance must be at least 1/4.", (0.33, 0.67, 0.25, None)),
    "deviations stacked in aligned text": (
        "Part   Nominal   Tol    Dir\na      30        +0.1   +\n                 -0.1\n"
        "b      29.43     +0.14  -\n                 0\n",
        GAP,
    ),
    "a nominal in a sentence": ("Nominal gap: 0.5 mm\n\nPart,Tol\na,0.1\nb,0.07", GAP),
    "effects under a header like a name": ("名称,尺寸,公差,环性\na,30,0.1,增环\nb,29.5,0.07,减环", GAP),
    "letters for directions": ("Part,Nominal,Tol,Inc/Dec\na,30,0.1,I\nb,29.5,0.07,D", GAP),
    "rows to be filled in": (TABLE + "<enter part>,,,+\nSpare,-,-,-\nDatum face,0,n/a,+", GAP),
    "a count in a label": (TABLE + "\nMax gap allowed (3 threads),0.8", AT_MOST),
    "a size in a label": (TABLE + "\nRequired min gap (for a 1.6 mm PCB),0.4", AT_LEAST),
    "a temperature in a label": (TABLE + "\nRequired min gap at 20 °C,0.4", AT_LEAST),
    "the sheet's own word for the gap": (
        TABLE + "Overtravel,0.5,0.17\n\n1. Lever ratio per drawing 88-1043.\n2. Overtravel must not exceed 0.8 mm.",
        AT_MOST,
    ),
    "a French condition": (
        TABLE + "\nJa maxi,0.67\nJa mini,0.33\n\nCondition fonctionnelle,mini,maxi\nJa,0.4,0.8",
        LIMITED,
    ),
    "an Italian range": (TABLE + "\nGioco richiesto,0.4 ÷ 0.8", LIMITED),
    "a target below its results": (TABLE + "\n,Min,Nom,Max\nSqueeze,0.33,0.5,0.67\nTarget,0.4,,0.8", LIMITED),
    "a requirement with deviations": (
        "Schließmaß Soll,,Nennmaß,ob. Abmaß,unt. Abmaß\n,,0.5,0.3,-0.1\n\n" + TABLE,
        LIMITED,
    ),
    "a sentence": ("The gap must be between 0.4 and 0.8 mm.\n" + TABLE, LIMITED),
    "a comparison": (TABLE + "\n0.4 ≤ gap ≤ 0.8", LIMITED),
    "a title with limits": ("Axial gap (spec 0.4-0.8)\n" + TABLE, LIMITED),
    "limits in one line": (TABLE + "\nSpec,min,0.4,max,0.8", LIMITED),
    "two numbers": (TABLE + "\nSpec limits,0.4,0.8", LIMITED),
    "a grid of limits and results": (
        TABLE + "\n,Min,Max\nRequired,0.4,0.8\nWorst case,0.33,0.67\nRSS,0.386,0.614",
        LIMITED,
    ),
    "a section": ("Specification\nMin,0.4\nMax,0.8\n\n" + TABLE, LIMITED),
    "a target with its tolerance": ("Target gap,0.6\nAllowed tolerance,0.2\n" + TABLE, LIMITED),
    "a target row": (TABLE + "Target gap,0.6,0.2,", LIMITED),
    "plain bounds above": ("Min gap,0.4\nMax gap,0.8\n\n" + TABLE, LIMITED),
    "plain bounds below": (TABLE + "\nMin gap,0.4\nMax gap,0.8", LIMITED),
    "limits in columns": (with_column("LSL,USL", "0.4,0.8", ",", ","), LIMITED),
    "limits on the left": (
        "".join(a + ",," + b + "\n" for a, b in zip([",", "LSL,0.4", "USL,0.8", ","], TABLE.split(), strict=True)),
        LIMITED,
    ),
    "a limit in a note": (with_column("Note", "gap must be at least 0.4", "", ""), (0.33, 0.67, 0.4, None)),
    "a limit that is the RSS end": (TABLE + "\nLower limit,0.386", (0.33, 0.67, 0.386, None)),
    "limits in microns": (TABLE + "\nRequired gap,400 to 800 µm", LIMITED),
    "a side after the number": (TABLE + "\nRequirement,0.4 min", (0.33, 0.67, 0.4, None)),
    "numbers that are no limits": ("Project,4711\nDate,2026-01-05\nSamples,10000\nTarget Cpk,1.33\n" + TABLE, GAP),
    "a general tolerance": ("General tolerances ISO 2768-mK\n" + HEADER + "a,30,,+\nb,5,,-", (24.7, 25.3, None, None)),
    "a default tolerance": (HEADER + "a,30,,+\nb,29.5,0.07,-\n\nTolerance unless stated: ±0.1", GAP),
    "a place that compares nothing": (TABLE + "\nGap under the lid min 0.4", AT_LEAST),
    "a place before a maximum": (TABLE + "\nClearance above PCB max,0.8", AT_MOST),
    "a pointer to the table": ('"Numbers below, we need at least 0.4 mm clearance."\n' + TABLE, AT_LEAST),
    "not less than": (TABLE + "\nGap must not be less than 0.4", AT_LEAST),
    "never below": (TABLE + "\nGap must never drop below 0.4 mm at any time", AT_LEAST),
    "not to exceed": (TABLE + "\nGap not to exceed,0.8", AT_MOST),
    "two comparisons": (TABLE + "\nGap must be more than 0.4 and less than 0.8", LIMITED),
    "a German verb at the end": (TABLE + "\nDas Spiel darf 0.8 mm nicht überschreiten", AT_MOST),
    "a French negation": (TABLE + "\nLe jeu ne doit pas dépasser 0.8 mm", AT_MOST),
    "a Chinese comparison": (TABLE + "\n间隙应大于等于0.4", AT_LEAST),
    "a Japanese range": (TABLE + "\n隙間は0.4以上0.8以下であること", LIMITED),
    "no interference": (TABLE + "\nNo interference allowed", (0.33, 0.67, 0, None)),
    "a requirement with its source": (TABLE + "\nCustomer requirement,0.4,0.8", LIMITED),
    "a requirement with its conditions": (TABLE + "\nGap over temperature must be 0.6 ±0.2", LIMITED),
    # Several stacks
    "titles": (f"Axial gap\n{TABLE}\nLid gap\n{HEADER}{LID}", TWO),
    "headings under one header": (f"{HEADER}Axial gap\n{ROWS}Lid gap\n{LID}", TWO),
    "totals under one header": (f"{TABLE}Total,0.5,0.17\n{LID}Total,0.2,0.07", TWO),
    "side by side": (
        "".join(f"{a},,{b}\n" for a, b in zip(TABLE.split(), [*(HEADER + LID).split(), ""], strict=True)),
        TWO,
    ),
    "a name for each group": (
        "Loop," + HEADER + "A,Case,30,0.1,+\n,Hub,29.5,0.07,-\nB,Recess,3,0.05,+\n,Lid,2.8,0.02,-",
        TWO,
    ),
    "a name and limits for each group": (
        "Stack name," + HEADER.strip() + ",LSL,USL\nA,Case,30,0.1,+,0.4,0.8\n,Hub,20,0.05,-\n,Ring,9.5,0.02,-\n"
        "B,Recess,3,0.05,+,0.1,0.3\n,Lid,2.8,0.02,-",
        [LIMITED, (0.13, 0.27, 0.1, 0.3)],
    ),
    "a column for each": ("Part,Nominal,Tol,Gap A,Gap B\na,30,0.1,+,\nb,29.5,0.07,-,\nc,3,0.05,,+\nd,2.8,0.02,,-", TWO),
    "limits for each": (
        f"{HEADER}Axial gap\n{ROWS}Spec,0.6,0.2\nLid gap\n{LID}Spec,0.2,0.1",
        [LIMITED, (0.13, 0.27, 0.1, 0.3)],
    ),
    "groups with one total": (f"{HEADER}Housing\n{ROWS}Cover\n{LID}Total,0.7,0.24", (0.46, 0.94, None, None)),
}


@pytest.mark.parametrize("name", READ)
def test_read_without_an_option(load, name):
    content, expected = READ[name]
    assert answers(load(content)) == (expected if isinstance(expected, list) else [expected])


ADDED = (59.33, 59.67, None, None)
#: The sheet, what the refusal says, the options that it offers, and the answer with those.
REFUSED = {
    "whole numbers": (
        with_column("Xq", 1, 1, 2),
        "cell E1.*nothing .* explains",
        '--column "Xq=quantity"',
        (-9.19, -8.81, None, None),
    ),
    "other numbers": (with_column("Xq", 3.2, 7.1, 0.4), "cell E1.*nothing .* explains", '--column "Xq=ignore"', GAP),
    "flags": (
        with_column("Xq", "Y", "Y", "N"),
        "may say which rows count",
        '--column "Xq=include"',
        (9.85, 10.15, None, None),
    ),
    "a zone": (
        with_column("Position", 0.2, "", ""),
        "nothing .* explains",
        '--column "Position=zone"',
        (0.23, 0.77, None, None),
    ),
    "a factor in per cent": (
        with_column("Factor %", 100, 100, 50),
        "factor, or .* share",
        '--column "Factor %=sensitivity"',
        (5.09, 5.41, None, None),
    ),
    "two kinds of row": (
        with_column("Type", "hole", "shaft", "shaft", table=UNSIGNED),
        "may hold the directions",
        '--column "Type=ignore"',
        ADDED,
    ),
    "a total tolerance": (
        TABLE.replace("Tolerance", "Total tol"),
        "± or the width",
        '--column "Total tol=tolerance"',
        GAP,
    ),
    "upper and lower alone": (
        "Part,Upper,Lower\na,0.2,0.1\nb,0.1,0.1",
        "limits or deviations",
        '--column "Upper=upper"',
        (0.2, 0.3, None, None),
    ),
    "brackets": (
        SIGNED.replace("-20", "(20)"),
        "cell B3.*reference size or a negative",
        '--column "Nominal=signed"',
        GAP,
    ),
    "some inch marks": (
        HEADER + 'a,1.125",.005,+\nb,1,.002,-',
        "cell B2.*other sizes have no unit",
        "--units in",
        (0.118, 0.132, None, None),
    ),
    "a count in a name": (HEADER + "a,30,0.1,+\nShims (2x),29.5,0.07,-", "counts 2 parts", '--column "Part=name"', GAP),
    "a gap without signs": ("End play\n" + UNSIGNED, "no directions", '--column "Nominal=signed"', ADDED),
    "a wrong total": (TABLE + "Total,0.7,0.17", "cell B5.*states 0.7", "--skip-row 5", GAP),
    "a wider result": (TABLE + "Worst case,0.5,0.25", "cell C5.*states 0.25", "--skip-row 5", GAP),
    "a gap that may be a limit": (TABLE + "Gap,0.5,0.1", "cell C5.*call it Spec", "--skip-row 5", GAP),
    "a gap that may be a part": (
        SIGNED + "Gap,0.2,0.1",
        "row 5.*may be a dimension",
        "--keep-row 5",
        (0.43, 0.97, None, None),
    ),
    "a sum amid the rows": (
        "Part,Size,Tol\na,1,0.1\nb,2,0.1\nc,3,0.2\nd,7,0.1",
        "row 4.*may be a dimension",
        "--skip-row 4",
        (9.7, 10.3, None, None),
    ),
    "a row that may be cancelled": (with_column("Note", "", "", "obsolete"), "row 4.*may cancel", "--keep-row 4", GAP),
    "a row that is commented out": (TABLE + "# Shim,1,0.1,+", "row 5.*comment", "--skip-row 5", GAP),
    "a last row that may be the result": (
        TABLE + "Assembly tolerance,,0.1,",
        "cell C5.*if it is a dimension",
        "--keep-row 5",
        (0.23, 0.77, None, None),
    ),
    "a second gap": (TABLE + "Cold gap,0.5,0.17\nHot gap,0.61,0.17", "cell B6.*states 0.61", "--skip-row 6", GAP),
    "an equation that differs": (TABLE + "\nGap = Case - Hub + Ring", "cell A6.*other signs", "--skip-row 6", GAP),
    "a limit that is a count": (TABLE + "\nMin protrusion required: 2 threads", "no length", "--skip-row 6", GAP),
    "a tighter demand": (
        TABLE + "\nSpec,0.6 ±0.2\nLift must not exceed 0.6 mm",
        "cell A7.*may be a limit",
        "--skip-row 7",
        LIMITED,
    ),
    "groups by their ids": (
        with_column("ID", "u", "u", "u", "v", "v", table=TABLE + LID),
        "several stacks",
        '--column "ID=stack"',
        TWO,
    ),
    "limits for tolerances alone": (
        "Part,Tol\na,0.1\nb,0.07\n\nLSL,0.4",
        "no row has a nominal",
        "--skip-row 5",
        (-0.17, 0.17, None, None),
    ),
    "a close number in any words": (
        TABLE + "\nKeep it around 0.45 for the seal",
        "may be a limit",
        "--skip-row 6",
        GAP,
    ),
    "a close bound beside a known one": (
        TABLE + "\nMax gap,0.8\nCourse utile : 0.4 mm au minimum",
        "cell A7.*may be a limit",
        "--skip-row 7",
        AT_MOST,
    ),
    "a close tolerance": (TABLE + "\nDepth of focus is ±200 µm about 0.5 mm.", "may be a limit", "--skip-row 6", GAP),
    "a demand on a margin": (TABLE + "\nReserve to solid >0.4", "may be a limit", "--skip-row 6", GAP),
    "limits in the columns of a size": (
        "Layer,Thk,Tol\na,0.063,0.004\nb,0.05,0.003\nRivet grip,0.1,0.13",
        "row 4.*may be a dimension",
        "--skip-row 4",
        (0.106, 0.12, None, None),
    ),
    "a count in a remark": (
        with_column("Note", "", "", '"2 off, one each side"'),
        "counts 2 parts",
        '--column "Note=note"',
        GAP,
    ),
    "a count in a footnote": (
        TABLE.replace("Ring", "Ring*") + "\n* two rings fitted",
        "counts 2 parts",
        '--column "Part=name"',
        GAP,
    ),
    "diameters and radii": (with_column("Dia/Rad", "Dia", "Dia", "Rad"), "radii", '--column "Dia/Rad=ignore"', GAP),
    "a limit that was tightened": (
        TABLE + "Spec,0.4 - 0.8\nNote: customer tightened the minimum to 0.45 in March",
        "cell A6.*may be a limit",
        "--skip-row 6",
        LIMITED,
    ),
    "a bound in a remark on a row": (
        with_column("Remarks", "", "", "SKF asks for 0.35 min float"),
        "cell E4.*may be a limit",
        '--column "E=ignore"',
        GAP,
    ),
    "a limit of an odd name": (SIGNED + "ID envelope,0.6", "cell B5.*may be a limit", "--skip-row 5", GAP),
    "a limit that only its column gives a side": (
        "Part,Max,Min,Dir\na,30.1,29.9,+\nb,29.57,29.43,-\n\nRequirement,0.4",
        "least or the most",
        "--skip-row 5",
        GAP,
    ),
    "limits by reference": ("Same spec as above.\n" + TABLE, "row 1.*other limits", "--skip-row 1", GAP),
    "zones in words": (
        with_column("Geo tol", "pos 0.2", "", ""),
        "holds tolerances",
        '--column "Geo tol=zone"',
        (0.23, 0.77, None, None),
    ),
    "a count under a number sign": (
        with_column("No. xq", 3, 1, 2),
        "nothing .* explains",
        '--column "No. xq=quantity"',
        (50.61, 51.39, None, None),
    ),
    "a range about the sum": (
        UNSIGNED + "Grip,59.3-59.6,",
        "row 5.*may be a dimension",
        "--skip-row 5",
        (59.33, 59.67, None, None),
    ),
    "a limit in inches": (TABLE + "\nGap NTE 0.8 in", "in inches", "--units in", AT_MOST),
    "a gauge beside the results": (
        TABLE + "\nMin gap,0.33\nMax gap,0.67\nFeeler gauge no-go,0.65",
        "cell B8.*may be a limit",
        "--skip-row 8",
        GAP,
    ),
    "a type that is a control": (
        with_column("Type", "size", "size", "profile"),
        "cell C4.*width of a zone",
        '--column "Tolerance=tolerance"',
        GAP,
    ),
    "a row without a size": (TABLE + "Shim,,,+", "cell B5.*no size", "--skip-row 5", GAP),
    "a second stack perhaps": (f"{TABLE}\n{LID}", "row 5.*another stack", "--skip-row 5", (0.46, 0.94, None, None)),
    "groups perhaps": (
        with_column("Xq", "u", "u", "u", "v", "v", table=TABLE + LID),
        "several stacks",
        '--column "Xq=stack"',
        TWO,
    ),
    "an unknown number": ("Wanted,0.4\n" + TABLE, "cell B1.*may be a limit", "--skip-row 1", GAP),
    "a limit without a side": (TABLE + "\nSpec,0.4", "least or the most", "--skip-row 6", GAP),
    "two limits that differ": (
        f"LSL,0.4\n{TABLE}\nLSL,0.3",
        "differs from the limit in B1",
        "--skip-row 7",
        (0.33, 0.67, 0.4, None),
    ),
    "left and right": (
        TABLE.replace("+", "left").replace("-", "right"),
        "which way",
        '--column "Direction=direction"',
        (-0.67, -0.33, None, None),
    ),
}


def as_keywords(flags):
    flag, value = shlex.split(flags)
    if flag == "--column":
        return {"columns": dict([value.split("=")])}
    return {"--units": {"units": value}, "--skip-row": {"skip_rows": [value]}, "--keep-row": {"keep_rows": [value]}}[
        flag
    ]


@pytest.mark.parametrize("name", REFUSED)
def test_a_doubt_names_the_option_that_settles_it(load, name):
    content, message, flags, expected = REFUSED[name]
    with pytest.raises(tolera.ModelError, match=message) as refusal:
        load(content)
    assert flags in str(refusal.value)
    assert refusal.value.__notes__[0] == "The table as understood:"
    assert answers(load(content, **as_keywords(flags))) == (expected if isinstance(expected, list) else [expected])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + "a,5,0.1,+\nb,2 MIN,,-", "cell B3.*no upper limit"),
        (HEADER + "a,5,0.1,+\nb,0,⌖ Ø0.2 Ⓜ,+", "cell C3.*modifier"),
        (HEADER + "a,5,0.1,+\nb,TBD,TBD,-", "cell B3.*TBD"),
        (HEADER + "a,TBD,0.1,+\nb,TBD,0.1,-", "cell B2.*TBD"),
        ("Part,Size,Tol,Dir\na,TBD,0.1,+\nb,TBD,0.1,-", "cell B2.*TBD"),
        (TABLE + "\nSeal leaks if the gap is above 0.8", "cell A6.*least or the most"),
        (HEADER + "Bore,10,0.012,+\nPin,10.03,0.01,-\n\nRequired interference,0.01 to 0.06", "negative gap"),
        (HEADER + "a,5,0.1,+\nb,3/8,0.1,-", "cell B3.*3/8"),
        (HEADER + "a,5,0.1,+\nb,3 deg,0.1,-", "row 3.*others are lengths"),
        ("Part,Nominal (mm),Tol,Dir\na,30,0.1,+\nb,1 in,0.01,-", "cell C3.*its own unit"),
        (TABLE.replace("Hub", "H\0b"), "line 3.*NUL"),
        ("<html><table>", "HTML"),
        (" \n", "empty"),
        (HEADER, "no dimension below the header"),
    ],
)
def test_what_no_option_settles(load, content, message):
    with pytest.raises(tolera.ModelError, match=message):
        load(content)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"Prat": "name"}}, "no column 'prat'.*Part"),
        ({"columns": {"Part": "colour"}}, "no role"),
        ({"skip_rows": [9]}, "no row 9"),
        ({"skip_rows": ["x"]}, "is no row"),
        ({"units": "furlong"}, "unknown unit"),
    ],
)
def test_an_option_that_fits_nothing(load, options, message):
    with pytest.raises(tolera.ModelError, match=message):
        load(TABLE, **options)


def notes(model):
    return "\n".join(tolera.analyze(model, samples=0).notes)


def test_it_says_whether_it_agrees_with_the_sheet(load):
    assert "agrees with the sheet's own nominal 0.5 (B5), ±0.17 (C5)" in notes(load(TABLE + "Total,0.5,0.17"))
    too_narrow = notes(load(TABLE + "Total,0.5,0.12"))
    assert re.search(r"does not agree with the sheet's 0.12 .* in C5: the rows give 0.33 \.\. 0.67", too_narrow)


def test_given_limits_replace_the_sheets(load):
    assert answers(load(TABLE + "Spec,0.6,0.2", min=0.1)) == [(0.33, 0.67, 0.1, None)]
    with pytest.raises(tolera.ModelError, match="no directions"):
        load(UNSIGNED, min=0.1)


def test_stacks_are_named_after_their_titles_and_share_their_parts(load):
    model = load(f"Axial gap\n{TABLE}\nLid gap\n{HEADER}Case,30,0.1,+\nHub,29,0.1,-")
    assert {name: own.expr for name, own in model.requirements.items()} == {
        "Axial gap": "Case - Hub - Ring",
        "Lid gap": "Case - `Hub (2)`",
    }


def test_the_limits_of_angles_are_in_their_unit(load):
    outcome = tolera.analyze(load("Part,Angle (deg),Tol\na,30,1\nb,15,1", max=46), samples=0).requirements["stack"]
    assert (outcome.verdict, outcome.unit) == ("fail", "deg")


def test_a_process_that_is_off_centre_has_its_mean_toward_the_limit(load):
    def outcome(*first):
        model = load(with_column("Cp,Cpk", *first, "n/a,n/a", "1,1"), min=0.4, reliability=0.999)
        return model.dimensions["Case"], tolera.analyze(model, samples=0).requirements["stack"]

    (case, shifted), (_, centred) = outcome("2,1.5"), outcome("2,2")
    assert abs(shifted.mean_shifts["Case"]) == pytest.approx(0.25 * case.tolerance)
    assert shifted.form.beta.min == pytest.approx(centred.form.beta.min - 0.25 * case.tolerance / centred.linear.sigma)


def test_text_on_standard_input(cli):
    for content in (TABLE.replace(",", "\t"), TABLE.replace(",", "    "), TABLE.replace(",", " | ")):
        done = cli("analyze", "-", "--min", "0.4", "--samples", "0", stdin=content)
        assert (done.returncode, "0.3300 .. 0.6700" in done.stdout) == (1, True)


def test_a_refusal_shows_the_table(cli):
    done = cli("analyze", "-", stdin=TABLE + "Total,0.7,0.17")
    assert done.returncode == 2
    assert done.stderr.splitlines()[1:] == [
        "The table as understood:",
        "      A      B        C          D",
        "  1   Part   Nominal  Tolerance  Direction  header",
        "  2   Case   30       0.1        +          dimension",
        "  3   Hub    20       0.05       -          dimension",
        "  4   Ring   9.5      0.02       -          dimension",
        "  5   Total  >>0.7<<  0.17                  << ?",
        "  as  name   nominal  tolerance  direction",
    ]
    assert (
        cli("analyze", "-", "--skip-row", "5", "--column", "A=ignore", stdin=TABLE + "Total,0.7,0.17").returncode == 0
    )


def test_random_layouts_are_never_misread(load):
    """SEEDS=10000 searches for longer."""
    outcomes = Counter()
    for seed in range(int(os.environ.get("SEEDS", "400"))):
        case = sheets.case(seed)
        try:
            model = load(case.data, case.suffix)
        except tolera.ModelError:
            outcomes["refused"] += 1
            continue
        expected = [tuple(x and round(float(x), 8) for x in (*own.range, *own.limits)) for own in case.stacks]
        assert (answers(model), model.units) == (expected, case.units), seed
        outcomes["read"] += 1
    print(outcomes)
    assert outcomes["read"] >= 0.95 * outcomes.total()


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("CTE (ppm/K)", ("23.6", "11.7", "0")),
        ("CTE", ("2.36e-5", "steel", "n/a")),
        ("Expansion coefficient (10^-5/K)", ("2.36", "1.17", "0")),
        ("CTE (mm/m/K)", ("0.0236", "0.0117", "0")),
        ("CTE (µm/mm/°C)", ("0.0236", "0.0117", "0")),
        ("CTE (µm/(m·K))", ("23.6", "11.7", "0")),
        ("CTE (10^-6 mm/mm/K)", ("23.6", "11.7", "0")),
        ("CTE (mm/m per 100 K)", ("2.36", "1.17", "0")),
        ("CTE (%/K)", ("0.00236", "0.00117", "0")),
        ("CTE", ("aluminium", "steel", "n/a")),
        ("CTE (µin/in/°F)", (f"{23.6 / 1.8:.9f}", "6.5", "0")),
    ],
)
def test_a_column_of_growth(load, header, cells):
    content = with_column(header, *cells)
    found = tolera.analyze(load(content, temperature="20..120 degC"), samples=0).requirements["stack"]
    assert found.range.outer == pytest.approx((0.33, 30.1 * 1.00236 - 19.95 * 1.00117 - 9.48))
    with pytest.raises(tolera.ModelError, match="--temperature"):
        load(content)


@pytest.mark.parametrize(
    ("above", "cell", "words"),
    [
        ("", "0.0236", "no usual material"),
        ("CTE in ppm/°F\n", "13.1", "move it into that header"),
        ("Operating temperature: -40 to 150 °C\n", "23.6", "widen --temperature"),
    ],
)
def test_a_growth_in_doubt_is_refused(load, above, cell, words):
    with pytest.raises(tolera.ModelError, match=words):
        load(above + with_column("CTE", cell, "11.7", "0"), temperature="-40..120 degC")


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Mean shift", "0.05"), ("Mean shift (sigma)", "1.5"), ("Mean shift", "1.5σ"), ("Mean shift (µm)", "50")],
)
def test_a_column_of_mean_shifts(load, header, cell):
    model = load(with_column(header, cell, "0", "0"), min=0.3, reliability=0.99)
    assert tolera.analyze(model, samples=0).requirements["stack"].mean_shifts == pytest.approx({"Case": -0.05})
