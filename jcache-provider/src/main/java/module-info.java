import org.jspecify.annotations.NullMarked;

/** A JCache provider and a two-tier cache on a quantized clock. */
@NullMarked
module dev.escapement {
  requires transitive cache.api;
  requires java.management;
  requires static org.jspecify;

  exports dev.escapement.clock;
}
