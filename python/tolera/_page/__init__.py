"""The page of `tolera open`. It calls only the public API.

| job | where |
| --- | --- |
| Listening, and refusing strangers | `server`, `guard` |
| The open file, its edits and its answers, without any widget | `session`, `work`, `cells`, `motions` |
| The frame of the page, and its first screen | `frame`, `start` |
| Its tabs | `sheet`, `what_if`, `fixing`, `assembly` |
| What those show | `panels`, `panels.html`, `page.css`, `viewer.js` |
"""
