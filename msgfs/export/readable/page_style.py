"""The style sheets of a message's page: one for a browser, and one more for paper."""

SCREEN = """
html { background: #eceef1; color: #000; color-scheme: light }
body { margin: 0; font: 15px sans-serif }
main { display: block; max-width: 62em; margin: 0 auto; background: #fff }
main > header { padding: 18px 24px 14px; line-height: 1.4; color: #1c2330; background: #f7f8fa;
  border-bottom: 1px solid #d5d9e0; overflow-wrap: break-word; overflow: hidden }
main > * ~ header { border-top: 4px solid #aab2c0 }
main > header h1 { margin: 0 0 10px; font-size: 1.4em; line-height: 1.25 }
main > header a { color: #1a56a8 }
main > header > img { float: right; max-width: 96px; max-height: 120px; margin-left: 16px }
main > header .kind { margin: 0 0 2px; font-size: .85em; font-weight: bold; color: #1a56a8 }
main > header table { border-spacing: 0; font-size: .93em }
main > header th { width: 6em; padding: 1px 12px 1px 0; text-align: left; vertical-align: top;
  font-weight: normal; color: #5b6575; white-space: nowrap }
main > header td { padding: 1px 0 }
main > header .details { margin-bottom: 10px; padding: 6px 14px 6px 11px; background: #e9f0fa;
  border-left: 3px solid #1a56a8 }
main > header .details + table { margin-left: 14px }
main > header ul { margin: 8px 0 0; padding: 0; font-size: .93em }
main > header li { display: inline-block; margin: 3px 4px 0 0; padding: 2px 9px;
  background: #fff; border: 1px solid #c5cbd6; border-radius: 4px }
main > header [aria-label="In the body"] { font-size: .8em; color: #5b6575 }
main > header [aria-label="In the body"]::before { content: "In the body: " }
main > header [aria-label="In the body"] li { margin: 0 8px 0 0; padding: 0; border: 0;
  background: none }
main > header small { color: #5b6575 }
main > header .note { margin: 8px 0 0; padding: 3px 9px; font-size: .87em; background: #fff4d1 }
main > article { display: block; padding: 18px 24px; overflow-x: auto; contain: paint;
  overflow-wrap: break-word }
main > article > .plain { font: 14px/1.4 monospace; white-space: pre-wrap }
main > figure { margin: 0; padding: 12px 24px; font-size: .85em; color: #5b6575 }
main > figure img { display: block; max-width: 100%; max-height: 800px }
article pre { white-space: pre-wrap }
article img:not([src]) { outline: 1px dashed #c5cbd6; outline-offset: -1px; font-size: 11px }
@media screen {
  main > header { overflow-wrap: anywhere }
  main > header td > div { max-height: 9.8em; overflow-y: auto }
}
@media print {
  html { background: none }
  body { font-size: 10pt }
  main { max-width: none }
  main > header { padding: 10px 12px; overflow: visible }
  main > header table { table-layout: fixed; width: 100%; box-sizing: border-box }
  main > header .details th { width: 7.5em }
  main > header .details + table { margin-left: 0 }
  main > header h1, main > header .kind { break-after: avoid }
  main > article { padding: 12px 0; overflow: visible }
  main > article > .plain { font-size: 9pt }
  main > figure { padding: 8px 0; break-inside: avoid }
}
"""

#: The rules of a user, which win over those of a body where they are marked as important.
PAPER = """
@page { @bottom-center { content: counter(page) " / " counter(pages); font-family: sans-serif } }
article * { min-width: 0 !important }
article :not(img) { height: auto !important }
article img { max-width: 180mm !important; max-height: 240mm !important; object-fit: contain }
article div, article p, article table { max-width: 100% !important }
"""

#: For a body that does not fit on paper as its sender laid it out.
RELAXED = """
article .msgfs-long { overflow-wrap: anywhere }
article * { float: none !important; text-indent: 0 !important }
article :not(img) { width: auto !important }
article :not(pre, .plain) { white-space: normal !important }
article pre, article pre * { white-space: pre-wrap !important }
article :not(img) { max-height: none !important; overflow: visible !important }
article img { max-width: 100% !important }
article div { display: block !important }
article table { display: table !important; table-layout: auto !important }
article span, article a { display: inline !important }
"""
