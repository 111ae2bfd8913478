"""The stages run in this process on lists, so that thousands of cases cost seconds.

Letters are pickled and arrive in random order, as they may on a cluster.
"""

import pickle
import random
import zlib
from contextlib import contextmanager

import numpy as np
import pyarrow as pa

from activecomm_spark._graph.build import build_graph
from activecomm_spark._graph.graph import GraphSpec
from activecomm_spark._graph.grid import Grid
from activecomm_spark._graph.route import pack_rows
from activecomm_spark._kernels.weights import Scale


class LocalPost:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.largest_letter = 0
        self.loop = self

    def send(self, letters):
        mail = [(int(address), pickle.dumps(content), topic) for address, content, topic in letters]
        self.largest_letter = max([self.largest_letter, *(len(content) for _, content, _ in mail)])
        self.random.shuffle(mail)
        return mail

    def deliver(self, handler, addresses, *mails):
        letters = []
        for address in sorted({letter[0] for mail in mails for letter in mail}):
            assert 0 <= address < addresses
            inboxes = [self.stream([letter for letter in mail if letter[0] == address]) for mail in mails]
            letters += handler(address, *inboxes)
        return self.send(letters)

    def each(self, handler, mail):
        return self.send(out for to, content, _ in mail for out in handler(to, pickle.loads(content)))

    def ask(self, question, mail, shared):
        return [question(address, pickle.loads(content), shared) for address, content, _ in mail]

    def pin(self, mail, addresses):
        return mail

    def keep(self, mail):
        return mail

    def about(self, topic, mail):
        return [letter for letter in mail if letter[2] == topic]

    def merge(self, mails):
        return [letter for mail in mails for letter in mail]

    def stream(self, mail):
        return (pickle.loads(content) for _, content, _ in mail)

    def collect(self, mail):
        return list(self.stream(mail))


class NoStages:
    def __init__(self):
        self.seconds = {"bounds": 0}

    @contextmanager
    def __call__(self, *_):
        yield


def local_graph(rows, groups, budget, *, directed=True, weighted=False, seed=0):
    src, dst, weights = zip(*(row for row in rows if row[0] != row[1]), strict=True)
    scale = Scale()
    if weighted:
        smallest = min((weight for weight in weights if weight), default=1)
        kinds = {"whole": all(w == int(w) for w in weights), "integer": isinstance(weights[0], int)}
        scale = Scale.fit(len(rows), smallest, max(weights), **kinds)
    spec = GraphSpec(Grid(groups), budget, directed, weighted, scale)

    def group(ids):
        return np.array([zlib.crc32(repr(vertex).encode()) % groups for vertex in ids])

    id_type = pa.binary() if isinstance(src[0], str) else pa.int64()
    columns = {
        "src": pa.array(src, id_type),
        "dst": pa.array(dst, id_type),
        "cell": group(src) * groups + group(dst),
    }
    table = pa.table(columns | ({"weight": weights} if weighted else {}))
    post = LocalPost(seed)
    return build_graph(post, post.send(pack_rows(spec, table.to_batches(max(17, len(src) // 20)))), spec, len(src))


def ids_of(table):
    return [vertex.decode() if isinstance(vertex, bytes) else vertex for vertex in table["id"].to_pylist()]
