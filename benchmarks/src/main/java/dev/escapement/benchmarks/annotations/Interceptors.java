package dev.escapement.benchmarks.annotations;

/** What intercepts the {@link Catalog}. */
public enum Interceptors {
  ESCAPEMENT,
  REFERENCE,
  MAP
}
