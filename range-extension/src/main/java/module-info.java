import org.jspecify.annotations.NullMarked;

/** Caches for ranges and for time-windowed events. */
@NullMarked
module dev.escapement.range {
  requires transitive dev.escapement;
  requires static org.jspecify;

  exports dev.escapement.range;
}
