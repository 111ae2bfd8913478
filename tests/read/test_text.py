"""Text as people save it."""

import bz2
import csv
import gzip
import io
import random
from decimal import Decimal
from types import SimpleNamespace

import pytest

from activecomm_spark import InputError, read_edges
from activecomm_spark._read.marks import declares_undirected

LONGEST_LINE = 1 << 20


@pytest.fixture
def read(spark, tmp_path):
    """Read the contents as the parts of a folder."""

    def run(*contents, suffix="", **options):
        for at, content in enumerate(contents):
            (tmp_path / f"part{at}{suffix}").write_bytes(content.encode() if isinstance(content, str) else content)
        edges = read_edges(spark, tmp_path, **options)
        rows = sorted(map(tuple, edges.collect()), key=str)
        return SimpleNamespace(rows=rows, undirected=declares_undirected(edges), edges=edges)

    return run


CLEAN = "source,target,weight\nZoë,Ann Lee,1.5\nAnn Lee,Éric,2\nÉric,Zoë,0.25\n"
ROWS = [("Ann Lee", "Éric", 2.0), ("Zoë", "Ann Lee", 1.5), ("Éric", "Zoë", 0.25)]
SAVED_AS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "UTF-32": CLEAN.encode("utf-32"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "CR CR LF": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.strip(),
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n  \n,,\n"),
    "title": "Friends of Zoë, 2024\n\n" + CLEAN,
    "title as wide as the table": "Exported,2024,by Zoë\n" + CLEAN,
    "title with a marker": "#exported 2024, by me, today\n" + CLEAN,
    "padded title": "Friends,,\n,,\n" + CLEAN,
    "comments": "# one, two, three\n%four\n" + CLEAN + "# the end\n",
    "commented header": "#" + CLEAN,
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "Excel's separator line": "sep=|\n" + CLEAN.replace(",", "|"),
    "tabs": CLEAN.replace(",", "\t"),
    "quotes": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "spaces and quotes": CLEAN.replace(",", "  ").replace("Ann Lee", '"Ann Lee"'),
    "spaces round values": CLEAN.replace(",", " , ").replace("\n", " \n "),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "reversed columns": "".join(",".join(line.split(",")[::-1]) + "\n" for line in CLEAN.splitlines()),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_every_way_of_saving_reads_as_the_clean_file(read, form):
    assert read(SAVED_AS[form], weight="weight").rows == ROWS


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16-be", "mac-roman"])
def test_an_encoding_without_a_mark_is_asked_for(read, encoding):
    with pytest.raises(InputError, match="--encoding"):
        read(CLEAN.encode(encoding), weight="weight")
    assert read(CLEAN.encode(encoding), weight="weight", encoding=encoding).rows == ROWS


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n2 3\n3 1\n",  # two rows follow `1 2`, but they have more than one vertex
        "u,v\n1,2\n2,3\n3,1\n",
        "My graph\nu v\n1 2\n2 3\n3 1\n",
        "A small graph of mine\n1,2\n2,3\n3,1\n",
        "1\t2\n2 3\n  3   1 \n",
        "#FromNodeId\tToNodeId\n1\t2\n# a remark\n2\t3\n#\tanother\n3\t1\n",
        "1 2 {'weight': 3, 'a': 1}\n2 3 {}\n3 1 # last\n",
        "1 2 0,5\n2 3 1,5\n3 1 2,5\n",
        ",0,1\n0,1,2\n1,2,3\n2,3,1\n",
        '"u" "v"\n"1" 1 2\n"2" 2 3\n"3" 3 1\n',
        "creationDate|Person1Id|Person2Id\n99|1|2\n98|2|3\n97|3|1\n",
        "src,dst\n1,2\nsrc,dst\n2,3\n\ufeffsrc,dst\n3,1\n",
        'src,dst,note\n1,2,"a\n7,8,9\nb ""c"""\n2,3,"\\"d\\", e"\n3,1,5" nail\n',
        "% asym posweighted\n1 2 1 99\n2 3\n3 1 1\n",
        "1.0,2.00\n2,3e+00\n3.000000000000000000e+00,1.0E0\n",
        "3 3\n1 2\n2 3\n3 1\n",
        "3 3 3\n1 2\n2 3\n3 1\n",
        "3 3\n1,2,9\n2,3,9\n3,1,9\n",
        "3 3\nsource target\n1 2\n2 3\n3 1\n",
        "2024,edges\nsource,target\n1,2\n2,3\n3,1\n",
        "transaction_id,sender,receiver,amount\n7,1,2,5\n8,2,3,5\n9,3,1,5\n",
        "created_at,follower_id,followee_id\n2024-01-01,1,2\n2024-01-01,2,3\n2024-01-02,3,1\n",
        "payer,amount,payee\n1,9,2\n2,9,3\n3,9,1\n",
        "u,v,w\n1,2,9\n2,3,9\n3,1,9\n",
        "hero1,hero2,season\n1,2,9\n2,3,9\n3,1,9\n",
        ":START_ID(User),:END_ID(User)\n1,2\n2,3\n3,1\n",
        "user_id,friend_id\n1,2\n2,3\n3,1\n",
        "1 2 1\n2 3 2\n3 1 3\n",
        "payer;amount;payee\n1;2,3;2\n2;1,3;3\n3;5;1\n",
        "%%MatrixMarket matrix coordinate pattern general\n3 3\n1 2\n2 3\n3 1\n",
        "1 2 3\n2 3 1\n3 1 2\n",
        "SenderId,ReceiverId\n--------,----------\n1,2\n2,3\n3,1\n\n(3 rows affected)\nCompletion time: today\n",
        " who | whom\n-----+------\n   1 |    2\n   2 |    3\n   3 |    1\n(3 rows)\n",
        "# Nodes: 3 Edges: 3\n1 2\n2 3\n3 1\n",
        "from_account,to_account,source,target\n1,2,web,0\n2,3,app,1\n3,1,web,0\n",
        "who,whom,from,to\n1,2,2020-01-01,2021-01-01\n2,3,2021-01-01,2022-01-01\n3,1,2022-01-01,2023-01-01\n",
        "srcport,srcaddr,dstport,dstaddr\n80,1,81,2\n81,2,82,3\n82,3,80,1\n",
        "source,target,source_group,target_group\n1,2,7,8\n2,3,8,8\n3,1,8,7\n",
        '1\x012\x01a, b\n2\x013\x01c\x02d\n3\x011\x01"e\n',
        'note;src;more;dst\n"{"a":1}";1;"x "y"";2\n"{"a":2}";2;"";3\n"a;b";3;z;1\n',
        "1,2\u00a0\n2\u00a0,3\n3,1\n",
    ],
)
def test_triangles_in_many_dialects(read, text):
    assert read(text).rows == [(1, 2), (2, 3), (3, 1)]


@pytest.mark.parametrize(
    ("text", "options", "rows"),
    [
        ("a b\nb c\n# c\n", {}, [("a", "b"), ("b", "c")]),
        ("1,2,3\n2,3,n/a\n", {"weight": 3}, [(1, 2, 3), (2, 3, None)]),
        ("1,2,(12.50)\n2,3,4.25-\n3,1,($3.00)\n", {"weight": 3}, [(1, 2, -12.5), (2, 3, -4.25), (3, 1, -3)]),
        ('src,dst\n"a "b" c",x\n', {}, [('a "b" c', "x")]),
        ("Source,Target,Anchor\n1,2,x\n2,3\n", {"accept": "ragged-rows"}, [(1, 2), (2, 3)]),
        ("src,dst\n1,2\n2,3\n3,4\n4,5\n5,x\n", {"accept": "mixed-ids", "where": "src > 4"}, [("5", "x")]),
        ("src,dst\n0451526538,1\n045152653X,1\n", {}, [("0451526538", "1"), ("045152653X", "1")]),
        ("Statement\n" + "Note, one\n" * 30 + "a,b\nx,y\n", {"src": "b", "dst": "a"}, [("y", "x")]),
        ("9 3\n1 2\n2 3\n", {}, [(1, 2), (2, 3), (9, 3)]),
        ("3 2\n1 2\n2 3\n", {"size_line": False}, [(1, 2), (2, 3), (3, 2)]),
        ("9\n1 2\n2 3\n", {"size_line": True}, [(1, 2), (2, 3)]),
        ("4 3 1\n1 2 5\n", {}, [(1, 2), (4, 3)]),
        ("source,target\n3,2\n1,2\n2,3\n", {}, [(1, 2), (2, 3), (3, 2)]),
        ("Exported,2024\nsource,target\nann,bob\n", {}, [("ann", "bob")]),
        ("to be\nfrom to\nbe from\n", {}, [("be", "from"), ("from", "to"), ("to", "be")]),
        (":START_ID(User),:END_ID(Film)\nu1,f1\n", {}, [("u1", "f1")]),
        ("1;2;1,125\n2;3;2\n", {"weight": 3, "decimal": ","}, [(1, 2, 1.125), (2, 3, 2.0)]),
        ("1;2;1,125\n2;3;2,250\n", {"weight": 3}, [(1, 2, 1.125), (2, 3, 2.25)]),
        ("1;2;3.000\n2;3;12.000\n", {"weight": 3, "decimal": ","}, [(1, 2, 3000), (2, 3, 12000)]),
        ("1;2;1.234\n2;3;5,5\n", {"weight": 3}, [(1, 2, 1234), (2, 3, 5.5)]),
        ('1,2,"$1,234.50"\n2,3,-$20.00\n3,1,"1,000"\n', {"weight": 3}, [(1, 2, 1234.5), (2, 3, -20), (3, 1, 1000)]),
        ("1;2;1.234.567,50 €\n2;3;1\u00a0250 €\n", {"weight": 3}, [(1, 2, 1234567.5), (2, 3, 1250)]),
        ("1,2,CHF 1'250\n2,3,CHF 5\n", {"weight": 3}, [(1, 2, 1250), (2, 3, 5)]),
        ("src,dst\n1,2\n3,NULL\n4,NULL\n5,\\N\n", {}, [(1, 2), (3, None), (4, None), (None, None)]),
        ("src,dst\n1,2.0\n2,3.0\n4,NA\n", {}, [(1, 2), (2, 3), (4, None)]),
        ("src,dst\n1,2\n2,#REF!\n", {}, [(1, 2), (2, None)]),
        ("src,dst\n007,010\n010,NULL\n", {}, [("007", "010"), ("010", None)]),
        ("src,dst\nNA,ZA\nnull,NA\nZA,\\N\n", {}, [("NA", "ZA"), ("null", "NA"), (None, None)]),
        ("0,1\na,b\nb,c\n", {}, [("a", "b"), ("b", "c")]),
        ("1 0 7\n2 0 9\n3 0 4\n", {}, [(1, 0), (2, 0), (3, 0)]),
        ("0 1 5\n1 2 3\n2 3 1\n", {}, [(0, 1), (1, 2), (2, 3)]),
        (
            "http://a.org/x,y http://b.org/\nhttp://b.org/ http://c.org/1,2\n",
            {},
            [("http://a.org/x,y", "http://b.org/"), ("http://b.org/", "http://c.org/1,2")],
        ),
        ("user_id,item_id\n1,11\n2,12\n", {}, [(1, 11), (2, 12)]),
        ("user_id,item_id\n1,1\n1,2\n", {"src": 1, "dst": 2}, [(1, 1), (1, 2)]),
        ("user,item,rating\n1,a,5\n2,007,4\n", {"bipartite": True}, [(1, "a"), (2, "007")]),
        ("time,account,item\n5,1,1\n6,2,1\n", {"bipartite": True, "time": "time"}, [(1, 1, "5"), (2, 1, "6")]),
        ("% bip unweighted\n1 1\n", {"bipartite": True}, [(1, 1)]),
        ("1,2,1.250\n2,3,0.500\n3,1,2\n", {"weight": 3}, [(1, 2, 1.25), (2, 3, 0.5), (3, 1, 2.0)]),
        ("1.000,2.000\n", {}, [(1, 2)]),
        ("a b\n#c a\n%d #c\n", {}, [("#c", "a"), ("%d", "#c"), ("a", "b")]),
        ("# tags\n#a\t#b\n#b\t#\n#\t#a\n", {}, [("#", "#a"), ("#a", "#b"), ("#b", "#")]),
        ("1,2\n#3,1\n", {}, [("#3", "1"), ("1", "2")]),
        ("1,2\n#3,1\n", {"comment": "#"}, [(1, 2)]),
        ("// x\n1 2\n// y z\n", {"comment": "//"}, [(1, 2)]),
        ("# a\na b\n", {"comment": ""}, [("#", "a"), ("a", "b")]),
        ("007,7\n7,+7\n", {}, [("007", "7"), ("7", "+7")]),
        ("0,-0\n", {}, [("0", "-0")]),
        ("NA,null\n1,2\n2,nan\n", {}, [(1, 2), (2, None), (None, None)]),
        ("1e5,100000\n", {}, [("1e5", "100000")]),
        ("1501.10,1501.1\n", {}, [("1501.10", "1501.1")]),
        ("1,\nTotal,\n1,2\n", {}, [(1, 2), (None, None), (None, None)]),
        (f"{2**63 - 1},{-(2**63)}\n", {}, [(2**63 - 1, -(2**63))]),
        (f"{2**64 - 1},1\n", {}, [(Decimal(2**64 - 1), Decimal(1))]),
        (f"{10**40},1\n", {}, [(str(10**40), "1")]),
        ("1.2345678E7,1e+05\n", {}, [(12345678, 100000)]),
        ("n1,n2\nn3,n4\n", {}, [("n1", "n2"), ("n3", "n4")]),
        ("user1,user2\nann,bob\n", {}, [("ann", "bob")]),
        ("a.com,b.org\nc.net,d.io\n", {}, [("a.com", "b.org"), ("c.net", "d.io")]),
        ("who,whom,times\nann,bob,3\n", {}, [("ann", "bob")]),
        ("ann,bob\ncy,di\n", {"header": True}, [("cy", "di")]),
        ("ann,bob\ncy,di\n", {"header": False}, [("ann", "bob"), ("cy", "di")]),
        ("ann,bob\ncy,di\n", {"src": "bob", "dst": "ann"}, [("di", "cy")]),
        ("Lee, A;Roe, B\nRoe, B;Lee, A\n", {}, [("Lee, A", "Roe, B"), ("Roe, B", "Lee, A")]),
        ('from\tto\n"Weird Al" Y\t"x\n', {}, [('"Weird Al" Y', '"x')]),
        ("1::2::5\n2::3::6\n", {"sep": "::", "weight": 3}, [(1, 2, 5), (2, 3, 6)]),
        ("1 2 7 8\n2 3\n", {"src": 2, "dst": "1", "accept": "ragged-rows"}, [(2, 1), (3, 2)]),
        ("1,2,\n2,3,+1e3\n3,4,inf\n", {"weight": 3}, [(1, 2, None), (2, 3, 1000.0), (3, 4, float("inf"))]),
        ("from,to\n東京,大阪\n".encode("cp932"), {"encoding": "cp932"}, [("東京", "大阪")]),
    ],
)
def test_rows_are_neither_lost_nor_merged(read, text, options, rows):
    assert read(text, **options).rows == rows


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            "ann,bob\ncy,di\n",
            {},
            "part0 begins with 'ann,bob', which could be a header or an edge.*--no-header",
        ),
        ("order_id,buyer_id,order_date,seller_id\n901,1,2024-05-01,2\n902,2,2024-05-01,3\n", {}, "unclear which"),
        ("order_id,buyer,seller\no1,ann,bob\n", {"dst": "seller"}, "is the other end"),
        ("id,manager_id,dept_id\n2,1,19\n3,1,12\n", {}, "unclear which"),
        ("From Bank,Account,To Bank,Account\n022,80A,06,80B\n", {}, "--src-col 2 --dst-col 4"),
        ("p,q,id_l,id_r\n0.5,0.25,1,2\n", {"dst": "id_r"}, "is the other end"),
        ("0.5 0.25 1 2\n0.75 0.5 2 3\n", {}, "fractions"),
        ("1240913000\t1\t2\n1240913000\t2\t3\n", {}, "holds times.*--src-col 2 --dst-col 3"),
        ("2024-05-01 10:00,1,2\n2024-05-01 10:05,2,3\n", {}, "--src-col 2 --dst-col 3"),
        ("".join(f"{at // 9} {at * 37 % 400} {at * 53 % 400}\n" for at in range(90)), {}, "more alike"),
        ("src,dst,amount\n1001,1002,5.00\n1003,10\n", {}, "'1003,10' has too few fields"),
        ("1|Shop|2|5\n2|Bar|3|5\n3|Shop \\| Outlet|1|5\n", {"src": 1, "dst": 3}, "too many fields"),
        ("# Nodes: 70 Edges: 900\n1\t2\n", {}, "promises 900 rows but has 1.*--accept row-count"),
        ("% sym unweighted\n% 9 4 4\n1 2\n", {}, "promises 9 rows"),
        ("src,dst\n1,2.0\n2,3.0\n3,1.0\n6,pending\n", {}, "'pending' among 7 integers"),
        ("src,dst,at\n", {"time": "at"}, "a header and no rows"),
        ("1,2,3\n2,3,free\n", {"weight": 3}, "'2,3,free' has a weight that is no number"),
        ("付款,收款\n1,2\n".encode("gbk"), {"src": "付款", "dst": "收款"}, "--encoding"),
        ("from to\nto be\n", {}, "header or an edge"),
        ("#nodes 34\n1 2\n2 3\n", {}, "comment or an edge.*--comment '#'"),
        (
            "1,2\n3\n4\n2,3\n5,6\n",
            {},
            "2 malformed rows, the first in .*part0: '3' has too few fields.*--skip-malformed",
        ),
        ('"7,8\n1,2\n2,3\n', {}, "broken quotes"),
        ("7\n1,2\n2,3\n", {}, "'7' has too few"),
        ("src,dst,w\n1,2,3\n12,3\n", {"weight": "w"}, "'12,3' has too few fields, as the others have 3"),
        ("src,dst,w\n1,2,3\n2,3,4\nTotal,7\n", {}, "'Total,7' has too few fields, as the others have 3"),
        ("1 2\n2 3 4 5\n2 4\n", {}, "--accept ragged-rows"),
        ("New York,Boston\nBoston,San Jose\nbad row\n", {}, "'bad row' has too few"),
        ('src,dst\n"a,b\nc,d\n"e",f\n', {}, "1 malformed row.*broken quotes"),
        ('src,dst\n"a\nb",c\n', {}, "line break in an id"),
        ('1,2,"1,234"\n2,3,5\n', {"weight": 3}, "decimals or thousands"),
        ("1;2;1.5\n2;3;5,5\n", {"weight": 3}, "'5,5', against the decimal mark"),
        ("1;2;3.000\n2;3;12.000\n", {"weight": 3}, "3.000.*--decimal"),
        ("1;2;3,001\n2;3;980\n", {"weight": 3}, "3,001.*--decimal"),
        ("1,2,$5\n2,3,€6\n", {"weight": 3}, r"both \$ and €"),
        ("user1,user2\nuser7,user8\nuser8,user1\n", {}, "header or an edge"),
        ("0,1\n1001,1002\n1002,1003\n", {}, "header or an edge"),
        ("product_id,user_id\n1,1\n1,2\n", {"bipartite": True}, "unclear which"),
        ("user,device,browser\n1,1,5\n1,2,6\n", {"bipartite": True}, "unclear which"),
        ("order_id,buyer_id,status,seller_id\n901,1,ok,2\n902,2,ok,3\n903,3,bad,1\n", {}, "unclear which"),
        ("invoice,vendor,currency,client\n13,1,EUR,2\n11,3,EUR,4\n", {}, "unclear which"),
        ("account,counterparty,source,target\n1,2,web,eu\n2,3,app,us\n3,1,api,asia\n", {}, "unclear which"),
        ("0,1,2\n1,2,3\n2,3,1\n", {}, "unclear which"),
        ("20 1 2\n20 2 3\n40 3 1\n", {}, "unclear which"),
        ("".join(f"{at},{5000 + 7 * at},{9000 - 13 * at}\n" for at in range(50)), {}, "unclear which"),
        ("10.0.0.1 5001 10.0.1.1 80\n10.0.0.2 5002 10.0.1.1 80\n", {}, "unclear which"),
        ("user,friend,source,target\n1,2,web,app\n2,3,app,web\n3,1,web,web\n", {}, "unclear which"),
        ("who,firm,from,to\nann,x,2019,2021\nbob,y,2020,2021\n", {}, "unclear which"),
        ("source,target,user,friend\nweb,app,1,2\napp,web,3,4\nweb,app,5,6\n", {}, "unclear which"),
        ("from,to,coach,pupil\n1999,2004,1,2\n2001,2009,3,4\n", {}, "unclear which"),
        ("0,1,2\n1,2,3\n2,3,4\n3,4,1\n", {}, "unclear which"),
        ("from,to\n2020-01-01,2021-01-01\n", {}, "unclear which"),
        ("1\t2,3\n2\t3\n", {}, "or lists"),
        ("1,2,3\n2,3,\n3,1,\n", {}, "adjacency list"),
        ('src,dst\n"1,001","1,002"\n"1,002","2,003"\n', {}, "thousands separator"),
        ("src,dst\n1,2\n2,3\n3,4\n4,about 5\n", {}, "'about 5' among 7 integers"),
        ("a b c\nb c a\nc a b\nd a\n", {"header": False}, "adjacency list"),
        ("a b c\nb c\nc a\n", {"header": False}, "too many fields"),
        ("1\t2,3\n2\t3\n", {"derive": ("column_1=lower(column_1)",)}, "or lists"),
        ("0 1 1\n1 0 0\n1 0 0\n", {"derive": ("w=column_3 + 1",)}, "adjacency matrix"),
        ("0.0 0.5 1.0\n0.0 0.0 1.0\n2.0 0.0 0.0\n", {}, "adjacency matrix"),
        (",a,b,c\na,0,1,2\nb,1,0,1\nc,2,1,0\n", {}, "unclear which"),
        ("%%MatrixMarket matrix coordinate pattern general\n%3 3 2\n2 1\n3 1\n", {}, "size line is missing"),
        ("%%MatrixMarket matrix coordinate integer general\n2 1 5\n3 1 5\n", {}, "size line is missing"),
        ("%%MatrixMarket matrix coordinate real general\n2 1 0.5\n3 1 1.5\n", {}, "size line is missing"),
        ("1;2;1.125\n2;3;980\n", {"weight": 3}, "1.125.*decimals or thousands"),
        ("1;2;1,250\n2;3;980\n", {"weight": 3}, "1,250.*decimals or thousands"),
        ("1,2,12.400\n2,3,980\n", {"weight": 3}, "12.400.*decimals or thousands"),
        ("1;1.000\n2;1\n", {}, "the id '1.000'"),
        ("order,buyer,seller\n1,2,3\n2,3,1\n", {}, "unclear which"),
        ("order,buyer,seller\n1,ann,bob\n2,cy,di\n", {}, "unclear which"),
        ("1 -> 2\n3 -> 4\n", {}, "unclear which"),
        ("A pp B\nB pp C\nA pd C\n", {}, "unclear which"),
        ("(1, 2)\n(2, 3)\n", {}, "list of tuples"),
        (":START_ID(User),:END_ID(Film)\n1,1\n", {}, "bipartite"),
        ("src,dst\n1.0,2.5\n", {}, "the id '2.5'"),
        ("9007199254740992.0,1.0\n", {}, "'9007199254740992.0', which is rounded"),
        ("1.23457E+11,1\n", {}, r"'1.23457E\+11', which is rounded"),
        ("id,who,whom\n1,2,3\n", {}, "'id', 'who', 'whom'.*--src-col"),
        (":START_ID,:TYPE\n1,knows\n", {}, "unclear which"),
        ("target,user\n1,2\n", {}, "unclear which"),
        ("a,b\n1,2\n", {"weight": "w"}, "no column 'w'; the columns are 'a', 'b'"),
        ("0 1 1 0\n1 0 0 1\n1 0 0 0\n0 1 0 0\n", {}, "adjacency matrix"),
        ("%%MatrixMarket matrix coordinate pattern general\n3 3 3\n1 2\n", {}, "promises 3 rows.* has 1"),
        ("%%MatrixMarket matrix coordinate pattern general\n3 4 1\n1 2\n", {}, "bipartite"),
        ("%%MatrixMarket matrix array real general\n2 2\n1\n0\n", {}, "dense matrix"),
        ("% bip unweighted\n1 1\n", {}, "bipartite"),
        ('*Vertices 2\n1 "a"\n2 "b"\n*Arcs\n1 2\n', {}, "Pajek"),
        ("c road\np sp 2 1\na 1 2 5\n", {}, "DIMACS"),
        ("# nothing\n\n", {}, "holds no rows"),
        ("1\n2\n", {}, "one column.*--sep"),
        ("from,to\nПривет,мир\n".encode("cp1251"), {}, "not utf-8.*--encoding"),
        ("from,to\nZoë,a\n".encode() + b"Zo\xeb,b\n", {}, "not utf-8.*--encoding"),
        ('src,note,dst\n1,x,2\n2,"a "b" c",3,4\n', {}, "too many fields"),
        ("1,2\n", {"encoding": "klingon"}, "--encoding"),
        (CLEAN.encode("utf-16")[:-1], {}, "cut off"),
        (random.Random(0).randbytes(5000), {}, "binary"),
        (b"PK\x03\x04rest", {}, "zip archive"),
        pytest.param("1 " * 10_001, {}, "10,001 columns", id="wide line"),
        pytest.param("1,2\n3," + "x" * LONGEST_LINE, {}, "longer than 1 MiB", id="long line"),
        (gzip.compress(b"1,2\n", mtime=0), {}, "rename it to end in .gz"),
        (gzip.compress(b"1,2\n", mtime=0)[:-3], {"suffix": ".gz"}, "part0.gz is corrupt or cut off"),
        (bz2.compress(b"1,2\n")[:-3], {"suffix": ".bz2"}, "part0.bz2 is .*cut off"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_doubt_and_damage_are_refused_in_one_line(read, text, options, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(text, **options)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize("vertices", [6, 40, 10**6])
@pytest.mark.parametrize("third", [(1, 1), (1, 5), (1, 100), (1_300_000_000, 1_400_000_000)])
@pytest.mark.parametrize("order", [list, sorted])
def test_a_plain_numeric_edge_list_is_not_asked_about(read, vertices, third, order):
    rng = random.Random(vertices)
    edges = order(dict.fromkeys(tuple(rng.sample(range(vertices), 2)) for _ in range(150)))
    assert read("".join(f"{a} {b} {rng.randint(*third)}\n" for a, b in edges)).rows == sorted(edges, key=str)


def test_weights_in_the_range_of_the_ids_are_not_taken_for_an_end(read):
    rng = random.Random(0)
    tree = [(child, rng.randrange(child)) for child in range(1, 200)]
    sparse = sorted({(rng.randrange(10**5), rng.randrange(10**5, 2 * 10**5)) for _ in range(1000)})
    for edges, most in ((tree, 100), (sparse, 10**5)):
        assert read("".join(f"{a} {b} {rng.randint(1, most)}\n" for a, b in edges)).rows == sorted(edges, key=str)


@pytest.mark.parametrize("spell", ["0x{:040x}".format, "u{}".format])
@pytest.mark.parametrize("payees", [1, 2])
def test_named_ends_are_read_though_few_are_paid(read, spell, payees):
    edges = [(spell(at % (5 if payees == 1 else 20)), spell(90 + at % payees)) for at in range(40)]
    lines = (f"h{at},{900 + at // 2},{at * 977 % 5000},{a},{at * 977 % 4000},{b}\n" for at, (a, b) in enumerate(edges))
    assert read("hash,block,total,from,used,to\n" + "".join(lines)).rows == sorted(edges, key=str)


def test_malformed_rows_can_be_skipped_and_are_counted(read, caplog):
    result = read('1,2\n3\n"4,5\n2,3\n6,7,8\n3,1\n', skip_malformed=True)
    assert result.rows == [(1, 2), (2, 3), (3, 1)]
    assert "3 malformed rows" in caplog.text


@pytest.mark.parametrize(
    ("top", "undirected"),
    [
        ("# Undirected graph: com-dblp.ungraph.txt", True),
        ("# Directed graph (each unordered pair of nodes is saved once): Wiki-Vote.txt", False),
        ("# undirected: false", False),
        ("% sym unweighted", True),
        ("% asym unweighted", False),
        ("%%MatrixMarket matrix coordinate pattern skew-symmetric\n2 2 1", True),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1", False),
    ],
)
def test_a_file_may_declare_itself_undirected(read, top, undirected):
    result = read(top + "\n2 1\n")
    assert (result.rows, result.undirected) == ([(2, 1)], undirected)


@pytest.mark.parametrize(
    "parts",
    [
        ("u,v\n1,2\n", "# second\nU,V\n2,3\n", "", "u,v\n3,1\n"),
        ("u,v\n", "1,2\n2,3\n", "3,1\n"),
        ("3 3\n1 2\n", "2 3\n3 1\n"),
    ],
)
def test_parts_may_or_may_not_repeat_the_opening(read, parts):
    assert read(*parts).rows == [(1, 2), (2, 3), (3, 1)]


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (("src,dst\n1,2\n", "dst,src\n3,4\n"), "part1 has the header 'dst,src'"),
        (("src,dst\nann,bob\n", "id,label\nann,Ann\n"), "part1 has the header 'id,label'"),
        (("% sym unweighted\n1 2\n", "% asym unweighted\n3 4\n"), "part1 declares another direction"),
    ],
)
def test_a_part_unlike_the_first_is_named(read, parts, message):
    with pytest.raises(InputError, match=message):
        read(*parts)


@pytest.mark.parametrize("sep", [",", ";", "|"])
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_whatever_the_csv_module_writes_comes_back(read, sep, quoting):
    rng = random.Random(1)

    def word(letters):
        return rng.choice('a#%é"') + "".join(rng.choices(letters, k=rng.randrange(4))) + rng.choice('z"')

    rows = [(word('b,;|" \\'), word("c,'\t"), word('d,\n"')) for _ in range(500)]
    rows = [row for row in rows if row[0][1] != " "]  # `# ` begins a comment
    text = io.StringIO()
    csv.writer(text, delimiter=sep, quoting=quoting).writerows([("src", "dst", "note"), *rows])
    assert read(text.getvalue()).rows == sorted((row[:2] for row in rows), key=str)
