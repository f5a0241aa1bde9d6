---
CLOCK: { Interval: 1 Second, guard-band: 0s, IN_DOUBT: Optimistic }
create-on-demand: off
Caches:
  kebab: { maximum-size: 10_000, expire-after-write: 1h 30m, store-by-value: no, statistics: yes }
  SNAKE: { MAXIMUM_SIZE: "10000", EXPIRE_AFTER_WRITE: PT10M, EVICTION: LRU, management: ON }
  numbers: { maximumsize: +012.0, expireAfterWrite: 1.5h, expireAfterAccess: "1m, 30s", statistics: 'True' }
  largest: { maximumSize: 9223372036854775807, expireAfterWrite: p2dt1s, expireAfterAccess: +1_000MS }
  zero: { maximumSize: 0, expireAfterWrite: 0s }
  placeholders:
    maximumSize: ${sample.size}
    expireAfterWrite: ${sample.absent:5}m
    expireAfterAccess: "${ sample.size :1} s"
  "spaces ": { maximumSize: " 3 ", expireAfterWrite: 10 m }
  anchored: &base
    maximumSize: &size 11
    eviction: lru
  other: &other { maximumSize: 12, expireAfterWrite: 1d }
  aliased: *base
  merged: { <<: [*other, *base], expireAfterWrite: 2d }
  scalar: { maximumSize: *size }
  tagged: !!map { maximumSize: !!int "4", eviction: !!str lru, statistics: !!bool true }
  ? explicit
  : expireAfterWrite: >
      1h
      5m
    eviction: |
      lru
  empty:
  tilde: ~
  "null": NULL
  quoted-empty: ""
  404: {}
  true: {}
  a:b=c,d*#e: {} # a comment
  'it''s': {}
  "caf\u00e9 \"escaped\"": {}
  größe-缓存: {}
  ${sample.size}: {}
  unit-ns: { expireAfterWrite: 3 ns }
  unit-nanosecond: { expireAfterWrite: 3 nanosecond }
  unit-nanoseconds: { expireAfterWrite: 3 nanoseconds }
  unit-us: { expireAfterWrite: 3 us }
  unit-microsecond: { expireAfterWrite: 3 microsecond }
  unit-microseconds: { expireAfterWrite: 3 microseconds }
  unit-ms: { expireAfterWrite: 3 ms }
  unit-milli: { expireAfterWrite: 3 milli }
  unit-millis: { expireAfterWrite: 3 millis }
  unit-millisecond: { expireAfterWrite: 3 millisecond }
  unit-milliseconds: { expireAfterWrite: 3 milliseconds }
  unit-s: { expireAfterWrite: 3 s }
  unit-sec: { expireAfterWrite: 3 sec }
  unit-secs: { expireAfterWrite: 3 secs }
  unit-second: { expireAfterWrite: 3 second }
  unit-seconds: { expireAfterWrite: 3 seconds }
  unit-m: { expireAfterWrite: 3 m }
  unit-min: { expireAfterWrite: 3 min }
  unit-mins: { expireAfterWrite: 3 mins }
  unit-minute: { expireAfterWrite: 3 minute }
  unit-minutes: { expireAfterWrite: 3 minutes }
  unit-h: { expireAfterWrite: 3 h }
  unit-hr: { expireAfterWrite: 3 hr }
  unit-hrs: { expireAfterWrite: 3 hrs }
  unit-hour: { expireAfterWrite: 3 hour }
  unit-hours: { expireAfterWrite: 3 hours }
  unit-d: { expireAfterWrite: 3 d }
  unit-day: { expireAfterWrite: 3 day }
  unit-days: { expireAfterWrite: 3 days }
...
---
