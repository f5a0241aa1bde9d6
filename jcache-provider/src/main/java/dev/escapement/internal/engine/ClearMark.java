package dev.escapement.internal.engine;

import dev.escapement.RemovalCause;

/**
 * One emptying of a cache. An operation notes the last one when it begins, and stores no value if
 * there has been another since.
 */
final class ClearMark {
  final RemovalCause cause;

  ClearMark(RemovalCause cause) {
    this.cause = cause;
  }
}
