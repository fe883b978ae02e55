-- A small, invented trade store.

CREATE TABLE equities (
  name TEXT PRIMARY KEY,
  spot REAL NOT NULL,
  vol  REAL NOT NULL
);

CREATE TABLE trades (
  id         TEXT PRIMARY KEY,
  desk       TEXT NOT NULL,
  status     TEXT NOT NULL,
  type       TEXT NOT NULL,
  underlying TEXT NOT NULL REFERENCES equities,
  option     TEXT,
  strike     REAL,
  maturity   TEXT,
  quantity   REAL NOT NULL
);

INSERT INTO equities VALUES
  ('ACME', 100, 0.25),
  ('BOLT', 52.5, 0.4);

INSERT INTO trades VALUES
  ('T-1', 'flow',  'live',      'european', 'ACME', 'call', 105,  '2027-01-15', 1000),
  ('T-2', 'flow',  'live',      'european', 'BOLT', 'put',  47.5, '2026-07-17', -2500),
  ('T-3', 'flow',  'live',      'stock',    'ACME', NULL,   NULL, NULL,         -480),
  ('T-4', 'flow',  'cancelled', 'european', 'ACME', 'put',  90,   '2026-12-18', 9000),
  ('T-5', 'index', 'live',      'european', 'BOLT', 'call', 55,   '2028-01-21', 700);
