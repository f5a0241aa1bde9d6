package dev.escapement.benchmarks.support;

import java.lang.management.ManagementFactory;
import java.lang.ref.Reference;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.management.JMException;
import javax.management.ObjectName;

/** Measures the live heap of this JVM. */
public final class Heap {
  private static final Pattern TOTAL = Pattern.compile("(?m)^Total\\s+\\d+\\s+(\\d+)");

  private Heap() {}

  /**
   * Returns the bytes of all reachable objects, after a full collection. It asks for the JVM's
   * class histogram, because the heap's "used" figure includes gaps that depend on the collector.
   */
  public static long live() {
    String histogram;
    try {
      histogram =
          (String)
              ManagementFactory.getPlatformMBeanServer()
                  .invoke(
                      new ObjectName("com.sun.management:type=DiagnosticCommand"),
                      "gcClassHistogram",
                      new Object[] {new String[0]},
                      new String[] {String[].class.getName()});
    } catch (JMException e) {
      throw new IllegalStateException("measuring the heap needs a HotSpot JVM", e);
    }
    Matcher total = TOTAL.matcher(histogram);
    if (!total.find()) {
      throw new IllegalStateException("the class histogram has no total: " + histogram);
    }
    return Long.parseLong(total.group(1));
  }

  /** Returns by how many bytes the live heap grows while the supplier's result is held. */
  public static long retainedBy(Supplier<?> builder) {
    long before = live();
    Object built = builder.get();
    try {
      return live() - before;
    } finally {
      Reference.reachabilityFence(built);
    }
  }
}
