"""Unmodified clients at work against `kcs serve`. `scripts/test` runs this, with KCS naming the binary."""

import json
import os
import subprocess
import unittest
import uuid
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import httpx
import SPARQLWrapper
from rdflib import RDF, RDFS, Dataset, Graph, Literal, Namespace
from rdflib.contrib.rdf4j import RDF4JClient
from rdflib.contrib.rdf4j.exceptions import RepositoryAlreadyExistsError, RepositoryNotFoundError
from rdflib.graph import DATASET_DEFAULT_GRAPH_ID
from rdflib.plugins.stores.sparqlstore import SPARQLUpdateStore

ZOO = Namespace("http://zoo.example/")
PREFIXES = "@prefix : <http://zoo.example/> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . "
AWKWARD = 'two\nlines, "quotes", a \\ and a 🦦'


class Clients(unittest.TestCase):
    def setUp(self):
        self.name = f"test_{uuid.uuid4().hex}"
        self.kcs("repo", "create", self.name, "--inference", "rdfs-core")
        self.addCleanup(self.kcs, "repo", "drop", self.name, "--yes")
        self.kcs("user", "add", self.name)
        self.addCleanup(self.kcs, "user", "remove", self.name)
        self.kcs("access", "grant", self.name, "writer")
        self.auth = (self.name, self.kcs("token", "create", self.name).strip())
        self.check_in(':Otter rdfs:subClassOf :Animal . :pens { :otto a :Otter ; :name "Otto" }', "--label", "v1")

        command = [os.environ["KCS"], "serve", "--bind", "127.0.0.1:0", "--json"]
        server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        self.addCleanup(server.communicate)
        self.addCleanup(server.terminate)
        assert server.stdout
        self.url = json.loads(server.stdout.readline())["url"]
        self.endpoint = f"{self.url}/repositories/{self.name}"

    def kcs(self, *arguments, text=""):
        command = [os.environ["KCS"], "--repo", self.name, "--branch", "main", *arguments]
        done = subprocess.run(command, input=text, capture_output=True, text=True, timeout=120)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout

    def check_in(self, trig, *options):
        self.kcs("import", "-", "--format", "trig", "--mode", "update", *options, text=PREFIXES + trig)

    def rdf4j(self):
        client = RDF4JClient(self.url, auth=self.auth)
        self.addCleanup(client.close)
        return client

    def log(self):
        return [json.loads(line) for line in self.kcs("log", "--json").splitlines()]

    def test_rdflib_sparql_update_store(self):
        def pens(state, **options):
            url = self.endpoint + state
            return Graph(SPARQLUpdateStore(url, url, auth=self.auth, **options), identifier=ZOO.pens)

        head = pens("")
        head.add((ZOO.olga, ZOO.name, Literal(AWKWARD, lang="en")))
        head.remove((ZOO.otto, ZOO.name, None))
        self.assertEqual(list(head.objects(None, ZOO.name)), [Literal(AWKWARD, lang="en")])
        self.assertEqual(len(head), 2)
        for method in ["GET", "POST", "POST_FORM"]:
            past = pens("@v1", method=method, returnFormat="json")
            self.assertEqual(list(past.objects(None, ZOO.name)), [Literal("Otto")])
        with self.assertRaises(HTTPError) as refusal:
            past.add((ZOO.oskar, RDF.type, ZOO.Otter))
        self.assertEqual(refusal.exception.code, 405)

        batched = pens("", autocommit=False)
        batched.add((ZOO.olga, RDF.type, ZOO.Otter))
        batched.set((ZOO.olga, ZOO.name, Literal("Olga")))
        batched.commit()
        last = self.log()[0]
        self.assertEqual([last[key] for key in ["uid", "user", "added", "removed"]], [4, self.name, 2, 1])

    def test_sparqlwrapper(self):
        def ask(state, text, form=SPARQLWrapper.JSON, method=SPARQLWrapper.GET):
            client = SPARQLWrapper.SPARQLWrapper(self.endpoint + state, returnFormat=form)
            client.setCredentials(*self.auth)
            client.setMethod(method)
            client.setQuery(f"PREFIX : <{ZOO}> {text}")
            return client.queryAndConvert()

        ask("", "INSERT DATA { :olga a :Otter }", method=SPARQLWrapper.POST)
        animals = "SELECT ?x { ?x a :Animal } ORDER BY ?x"
        for state, expected in [("", [ZOO.olga, ZOO.otto]), ("@v1", [ZOO.otto])]:
            rows = ask(state, animals)["results"]["bindings"]
            self.assertEqual([row["x"]["value"] for row in rows], [str(iri) for iri in expected])
            self.assertEqual(len(ask(state, animals, SPARQLWrapper.XML).getElementsByTagName("uri")), len(expected))
            graph = ask(state, "CONSTRUCT WHERE { ?x a :Animal }", SPARQLWrapper.RDFXML)
            self.assertEqual(sorted(graph.subjects()), expected)
        with self.assertRaises(SPARQLWrapper.SPARQLExceptions.QueryBadFormed):
            ask("", "SELECT {")

    def test_rdflib_rdf4j_client(self):
        client = self.rdf4j()
        self.assertEqual([listed.identifier for listed in client.repositories.list()], [self.name])
        head, past = (client.repositories.get(self.name + state) for state in ["", "@v1"])

        head.upload(PREFIXES + ":pool { :olga a :Otter }", content_type="application/trig")
        head.update(f'INSERT DATA {{ <{ZOO.olga}> <{ZOO.name}> "Olga" }}')
        head.delete(subj=ZOO.otto, pred=ZOO.name)
        self.assertEqual((head.size(), head.size([ZOO.pens, ZOO.pool]), past.size()), (4, 2, 3))
        self.assertEqual((head.graph_names(), past.graph_names()), ([ZOO.pens, ZOO.pool], [ZOO.pens]))
        self.assertEqual([len(head.get(obj=ZOO.Animal, infer=infer)) for infer in [True, False]], [3, 1])
        self.assertEqual([row.x for row in past.query(f"SELECT ?x {{ ?x a <{ZOO.Animal}> }}")], [ZOO.otto])

        graph = Graph().add((ZOO.oskar, ZOO.name, Literal(AWKWARD)))
        head.graphs.overwrite(ZOO.pool, graph)
        self.assertEqual(set(head.graphs.get(ZOO.pool)), set(graph))
        self.assertEqual(len(head.get(obj=Literal(AWKWARD))), 1)
        head.graphs.clear(ZOO.pool)
        self.assertEqual(set(past.graphs.get(DATASET_DEFAULT_GRAPH_ID)), {(ZOO.Otter, RDFS.subClassOf, ZOO.Animal)})
        head.overwrite(graph, graph_name=ZOO.pens, content_type="application/n-triples")
        self.assertEqual((head.graph_names(), head.size(ZOO.pens)), ([ZOO.pens], 1))

        head.namespaces.set("zoo", str(ZOO))
        self.assertEqual(head.namespaces.get("zoo"), str(ZOO))
        head.namespaces.remove("zoo")
        self.assertIsNone(head.namespaces.get("zoo"))
        head.namespaces.clear()
        self.assertEqual(head.namespaces.list(), [])

    def test_rdflib_rdf4j_transactions(self):
        client = self.rdf4j()
        head, past = (client.repositories.get(self.name + state) for state in ["", "@v1"])
        with head.transaction() as transaction:
            transaction.upload(PREFIXES + ":olga a :Otter .", content_type="text/turtle")
            transaction.delete(f'<{ZOO.otto}> <{ZOO.name}> "Otto" <{ZOO.pens}> .\n')
            transaction.update(f'INSERT {{ ?x <{ZOO.fed}> "yes" }} WHERE {{ ?x a <{ZOO.Animal}> }}')
            transaction.ping()
            self.assertEqual((transaction.size(), head.size()), (5, 3))
            self.assertEqual(len(transaction.get(pred=ZOO.fed)), 2)
            self.assertTrue(transaction.query(f"ASK {{ <{ZOO.olga}> a <{ZOO.Animal}> }}").askAnswer)
        self.assertEqual([(update["added"], update["removed"]) for update in self.log()], [(3, 1), (3, 0)])

        with self.assertRaises(KeyError), head.transaction() as transaction:
            transaction.update("CLEAR ALL")
            raise KeyError
        self.assertEqual(head.size(), 5)
        with past.transaction() as transaction:
            self.assertEqual(transaction.size(), 3)
            self.assertRaises(httpx.HTTPStatusError, transaction.update, "CLEAR ALL")

    def test_rdflib_rdf4j_creates_and_deletes_a_repository(self):
        self.kcs("user", "set", self.name, "--admin", "on")
        repositories = self.rdf4j().repositories
        name, config = f"{self.name}.2", "[] a <tag:rdf4j.org,2023:config/Repository> ."
        self.assertEqual(repositories.create(name, config).size(), 0)
        self.assertRaises(RepositoryAlreadyExistsError, repositories.create, name, config)
        repositories.delete(name)
        self.assertRaises(RepositoryNotFoundError, repositories.get, name)

    def test_rdflib_replays_the_feed_into_the_same_graph(self):
        self.check_in(f":pens {{ :otto :name {json.dumps(AWKWARD, ensure_ascii=False)}@en ; :keeper [ :age 30 ] }}")
        self.check_in(":otto :keeper [ :age 31 ] . :pens { :otto :keeper [ :age 30 ] }", "-m", "Two\nlines")
        copy = Dataset()
        for since in range(3):
            url = f"{self.url}/api/repositories/{self.name}/feed?since={since}&limit=1"
            with urlopen(Request(url, headers={"Authorization": f"Bearer {self.auth[1]}"})) as response:
                copy.parse(data=response.read().decode(), format="patch")
                export = self.kcs("export", "--at", response.headers["KCS-UID"])
            labels = {node: node for quad in copy.quads() for node in quad}
            expected = Dataset().parse(data=export, format="nquads", bnode_context={str(n): n for n in labels})
            self.assertEqual(set(copy.quads()), set(expected.quads()))
        self.assertEqual(len(copy), 4)
