// What the pages read of the JSON that /api/openapi.json describes. Terms are in N-Triples syntax.

export type Role = "reader" | "writer" | "admin";
export type Page<T> = { items: T[]; next: string | null };
export type Me = { name: string; admin: boolean; authenticated: boolean };
export type Membership = { name: string; role: Role };
export type Counts = { added: number; removed: number };
export type Provenance = { branch: string; uid: number };
export type Prefix = { prefix: string; namespace: string };
export type Label = { name: string; uid: number; user: string; message: string };
export type Branch = { name: string; uid: number; fork: Provenance | null };
export type Dimension = { name: string; type: string; values: string[] | null };

export type Update = Counts & {
  uid: number;
  uuid: string;
  branch: string;
  time: string;
  user: string;
  message: string;
  kind: string;
  labels: string[];
  merged: Provenance | null;
};

export type Status = {
  uid: number;
  statements: number;
  inferred: number;
  imported: number;
  settings: { inference: string };
  update: Update | null;
};

export type Scope = { graph: string | null; context?: string | null };
export type Quad = Scope & { subject: string; predicate: string; object: string };
export type Change = Quad & { action: "add" | "remove" };
export type Lifetime = Quad & {
  born: number;
  died: number | null;
  explicit: [from: number, until: number | null][];
  periods?: (Span & { origin: string; context: string })[];
};
export type Span = { from: number; until: number | null };

export type Step = Quad & {
  step: number;
  origin: "explicit" | "inferred" | "imported";
  rule: string | null;
  ontology: string | null;
  uid: number;
  user: string | null;
  message: string | null;
  premises: Step[] | null;
};
export type Explanation = {
  world?: string;
  ended: { update: Update; removed: Quad[]; changed_rules: boolean } | null;
  proof: Step | null;
  continued: Step[];
};

export type Evaluated = Scope & {
  subject: string;
  property: string;
  expression: string;
  values: string[];
};

export type Report = { uid: number; changed: boolean; warnings: string[] };
export type Outcome = Report & Counts & { inferred: Counts; changes?: Change[] };
export type Losses = { statements: number; updates: number; labels: number; terms: number };
export type Pruned = Report & Losses;
export type AuditEntry = Losses & {
  time: string;
  user: string;
  action: string;
  branch: string | null;
  detail: string;
  reason: string;
};

// SPARQL Results JSON.
export type Binding = { type: string; value: string; datatype?: string; "xml:lang"?: string };
export type Results = {
  head: { vars?: string[] };
  results?: { bindings: Record<string, Binding>[] };
  boolean?: boolean;
};
