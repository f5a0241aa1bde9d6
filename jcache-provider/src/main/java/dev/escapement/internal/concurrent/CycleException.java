package dev.escapement.internal.concurrent;

/** Thrown in place of a wait that could never end. */
public final class CycleException extends IllegalStateException {
  private static final long serialVersionUID = 1;

  CycleException(String path) {
    super("A cycle of loaders, processors, writers or listeners would wait for ever: " + path);
  }
}
