"""The compression of offline address books (MS-OXOAB 2.8, 2.10, 2.11).

`full`, `patch` and `mci` are the three containers; read `full` first. The first two hold LZXD
streams, which `mspack` decodes and `encoder` writes from tokens that `deflate` and `delta` find.
"""
