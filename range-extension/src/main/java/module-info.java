import org.jspecify.annotations.NullMarked;

/** Caches for ranges and for time-windowed events. */
@NullMarked
module dev.escapement.range {
  requires transitive dev.escapement;
  requires transitive com.fasterxml.jackson.databind;
  requires static micrometer.core;
  requires static org.jspecify;

  exports dev.escapement.range;
  exports dev.escapement.range.series;
  exports dev.escapement.range.visited;
  exports dev.escapement.range.window;
  exports dev.escapement.events;

  uses dev.escapement.range.internal.base.ChunkSharing;

  provides dev.escapement.range.internal.base.ChunkSharing with
      dev.escapement.range.internal.SharedChunks.Service;
}
