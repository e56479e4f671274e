"""Stack-up tables as people keep them. A reading is accepted only if it explains every cell, and no rival does.

| step | where |
| --- | --- |
| From bytes to sheets of cells | `files`, `sheet` |
| What a cell says, and what a formula sums | `cells`, `arithmetic` |
| Where the tables are | `places` |
| What each column is for | `meanings` |
| Which rows are dimensions, and which stacks they make | `rows` |
| The other columns, and the results and limits around a table | `checks` |
| One reading, and its rivals | `reading`, `weighing` |
| The model, or the refusal | `book`, `building`, `picture`, `views` |

`options` is what the user has said, and `workbook` what the other sheets say.
"""
