package dev.escapement.internal.depend;

import java.time.Duration;

/** A log of the tier that tells of other nodes' writes of one source. */
public interface SharedLog {
  String source();

  /** Says whether its writers reach the entries in a namespace. */
  boolean reaches(Object namespace);

  Duration maxStaleness();

  /** Waits until all that it holds now has been applied, and says whether that has worked. */
  boolean catchUp();
}
