"""Tables as LaTeX, for the booktabs, graphicx and longtable packages."""

import re

from autog.report.blocks import Table
from autog.report.wording import CODE, NAMED

_LONGEST_FLOAT = 36  # rows; a longer table must be able to break across pages
_SHRINK_TO_FIT = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
_ALIGN = {"left": "l", "center": "c", "right": "r", "code": "l", "wrap": r"p{0.42\linewidth}"}
_GREEK = {"α": "alpha", "β": "beta", "μ": "mu", "σ": "sigma"}
_ESCAPES = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {letter: f"$\\{name}$" for letter, name in _GREEK.items()}
    # After a row's closing \\, a bracket or star would be read as its argument.
    | {character: f"{{{character}}}" for character in "[]*"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        "−": "$-$",
        "≤": r"$\leq$",
        "≥": r"$\geq$",
        "×": r"$\times$",
        "∞": r"$\infty$",
        "√": r"$\surd$",
    }
)


def escape(text: str) -> str:
    one_line = re.sub(r"[\x00-\x20\x7f]+", " ", CODE.sub(r"\1", text))
    escaped = re.sub(r"-(?=-)", "-{}", one_line.translate(_ESCAPES))
    return NAMED.sub(r"\\textit{\1}", escaped)


def latex_text(table: Table) -> str:
    layout = "@{}" + "".join(_ALIGN[column.align] for column in table.columns) + "@{}"
    caption = rf"\caption{{{escape(table.caption)}}}\label{{tab:{table.name}}}"
    head, body = _head(table), _body(table)
    note = [rf"\par\smallskip\noindent\parbox{{\linewidth}}{{\footnotesize {escape(table.note)}}}"]
    if len(body) > _LONGEST_FLOAT:
        lines = [
            r"% Needs \usepackage{booktabs,longtable}",
            r"\begingroup\footnotesize\setlength\tabcolsep{3pt}",
            rf"\begin{{longtable}}{{{layout}}}",
            *[caption + r"\\", *head, r"\endfirsthead", *head, r"\endhead"],
            *[*body, r"\bottomrule", r"\end{longtable}"],
            *(note if table.note else []),
            r"\endgroup",
        ]
    else:
        lines = [
            r"% Needs \usepackage{booktabs,graphicx}",
            r"\begin{table}[htbp]\centering\small",
            caption + r"\smallskip",
            _SHRINK_TO_FIT,
            rf"\begin{{tabular}}{{{layout}}}",
            *[*head, *body, r"\bottomrule", r"\end{tabular}}"],
            *(note if table.note else []),
            r"\end{table}",
        ]
    return "\n".join(lines) + "\n"


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _head(table: Table) -> list[str]:
    spanners, rules, first = [], "", 1
    for label, width in table.spanners():
        spanners.append(rf"\multicolumn{{{width}}}{{c}}{{{escape(label)}}}")
        if label:
            rules += rf"\cmidrule(lr){{{first}-{first + width - 1}}}"
        first += width
    headers = _row([escape(column.header) for column in table.columns])
    return [r"\toprule", *([_row(spanners), rules] if spanners else []), headers, r"\midrule"]


def _body(table: Table) -> list[str]:
    lines: list[str] = []
    for heading, rows in table.row_groups():
        if lines:
            lines.append(r"\addlinespace")
        if heading:
            title = rf"\textit{{{escape(heading)}}}"
            lines.append(_row([rf"\multicolumn{{{len(table.columns)}}}{{@{{}}l}}{{{title}}}"]))
        indent = r"\quad " if heading else ""
        lines += [indent + _row([escape(cell) for cell in row]) for row in rows]
    return lines
