"""Bodies that try to run a script, to load something, or to get at the header of their page."""

from base64 import b64encode

from tests.export.reading import message

SCRIPT = "document.title='ran'"
COVER = "top:0;left:0;width:9999px;height:9999px;background:red;z-index:99"


def svg(url):
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9" onload="{SCRIPT}">'
        f"<script>{SCRIPT}</script><style>@import url({url});</style>"
        f'<image href="{url}" width="9" height="9"/><use href="{url}#a"/></svg>'
    )


def bodies(url):
    return [
        f'<script>{SCRIPT}</script><script src="{url}"></script><img src=x onerror="{SCRIPT}">'
        f'<body onload="{SCRIPT}" background="{url}"><a href="javascript:{SCRIPT}">a</a>'
        f'<details open ontoggle="{SCRIPT}"></details><a href="{url}" ping="{url}">b</a>',
        f'<meta http-equiv=refresh content="0;url={url}"><base href="{url}/"><img src=a.png>'
        + "".join(f'<link rel={rel} href="{url}">' for rel in ("stylesheet", "preconnect", "icon"))
        + f'<iframe src="{url}"></iframe><object data="{url}"></object><embed src="{url}">'
        f'<video poster="{url}" src="{url}"></video><img srcset="{url} 1x" src=" {url}">'
        f'<form action="{url}"><input type=image src="{url}"><button>Go</button></form>'
        f'<table background="{url}"><tr><td background="{url}">x</table>',
        f'<style>@import "{url}"; @font-face {{font-family:a;src:url({url})}}'
        f'p {{font-family:a;background:u\\72l({url});cursor:url({url}),auto;--a:url("{url}")}}'
        f'p {{background:image-set("{url}" 1x);list-style:url({url});border-image:url({url})}}'
        f'p::before {{content:url({url})}} p {{font-family:"\\3c/style>\\3cimg src={url}>"}}'
        f'[a="\\3c/style>\\3cimg src={url}>"] {{color:red}}</style>'
        f'<p style="background:URL( &quot;{url}&quot; );background-image:var(--a)">x',
        f'{svg(url)}<img src="cid:picture.svg">'
        f'<img src="data:image/svg+xml;base64,{b64encode(svg(url).encode()).decode()}">'
        f'<math><mtext><table><mglyph><style><!--</style><img title="--><img src={url}>">'
        f'<noscript><p title="</noscript><img src={url}>"><scr<x>ipt>{SCRIPT}</scr<x>ipt>'
        f"<<x>style>h1 {{display:none}}<<x>/style><<x>script>{SCRIPT}<<x>/script>",
        "<style>*, html, body, main, header, h1, main > header, :root, body ~ *, ~ header, + *,"
        " :has(h1), a{}h1, body > * {color:red !important;font-size:3px !important}"
        "@media all {h1 {display:none}} @page {margin:0} p {& ~ *, :root:has(&) h1 {color:red}}"
        "</style><p>x",
        "".join(f'<div style="position:{how};{COVER}">x</div>' for how in ("fixed", "absolute"))
        + f'<div style="margin-top:-999px;transform:translateY(-999px);{COVER}">x</div>'
        f'<dialog open style="{COVER}">x</dialog>',
        '<p style="line-height:0;font-size:900px;color:red">█<span style="padding:999px;'
        'background:red">x</span>',
        "</div></article></main><header><h1>Forged</h1></header><li><div><button><li></li></button>"
        f'</div></li></div></div><div style="{COVER}"><table><tr><td><a href="#"><b><plaintext>',
    ]


def mail(body, url):
    """A message with this body, whose every other text is hostile too, and one inside it."""
    text = f'</title></h1>"><img src="{url}" onerror="{SCRIPT}">'
    made = message(PidTagSubject=text, PidTagSenderName=text, PidNameKeywords=[text])
    made.body_html = body
    made.add_attachment("picture.svg", svg(url).encode())
    made.add_attachment(f"{text}.html", f"<script>{SCRIPT}</script>".encode())
    inner = made.attach(text, None).message
    inner.update(PidTagMessageClass=text, PidTagSubject="Inner")
    inner.body_text = f'{url}/"{text}'
    return made
