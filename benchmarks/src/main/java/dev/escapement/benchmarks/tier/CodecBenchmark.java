package dev.escapement.benchmarks.tier;

import dev.escapement.internal.copy.GraphFormat;
import dev.escapement.internal.serial.AllowList;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.Serializable;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/** An order of five lines, to bytes and back, in thousands a second. */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.Throughput)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
public class CodecBenchmark {
  private static final int LIMIT = 1 << 20;

  enum Status {
    OPEN,
    PAID
  }

  record Line(String sku, String title, int quantity, BigDecimal price) implements Serializable {}

  record Order(long id, String customer, Instant placed, Status status, List<Line> lines)
      implements Serializable {}

  /** Whether Java serialization does the work, in place of the tier's format. */
  @Param("false")
  public boolean java;

  private final GraphFormat format =
      new GraphFormat(new AllowList(List.of(), Order.class.getClassLoader(), Order.class));

  private final Order order = order(4_200_017);

  private byte[] bytes = new byte[0];

  static Order order(long id) {
    return new Order(
        id,
        "ada@example.com",
        Instant.parse("2030-01-01T12:30:00Z"),
        Status.PAID,
        IntStream.rangeClosed(1, 5)
            .mapToObj(
                line ->
                    new Line(
                        "SKU-1000" + line,
                        "Product " + line,
                        line,
                        BigDecimal.valueOf(990L * line, 2)))
            .collect(Collectors.toCollection(ArrayList::new)));
  }

  /** Returns the size of the order's bytes, once they have been seen to hold it. */
  static int sizeOf(boolean java) throws IOException, ClassNotFoundException {
    CodecBenchmark benchmark = new CodecBenchmark();
    benchmark.java = java;
    benchmark.setUp();
    return benchmark.bytes.length;
  }

  @Setup
  public void setUp() throws IOException, ClassNotFoundException {
    bytes = write();
    if (!order.equals(read())) {
      throw new IllegalStateException("The order came back as " + read());
    }
  }

  @Benchmark
  public byte[] write() throws IOException {
    if (!java) {
      return format.write(order, LIMIT);
    }
    ByteArrayOutputStream target = new ByteArrayOutputStream(1024);
    try (ObjectOutputStream out = new ObjectOutputStream(target)) {
      out.writeObject(order);
    }
    return target.toByteArray();
  }

  @Benchmark
  public Object read() throws IOException, ClassNotFoundException {
    return java ? deserialize(bytes) : format.read(bytes);
  }

  /** A put does this, to be sure that other nodes can read what it stores. */
  @Benchmark
  public Object writeAndReadBack() throws IOException, ClassNotFoundException {
    return java ? deserialize(write()) : format.writeChecked(order, LIMIT);
  }

  private static Object deserialize(byte[] source) throws IOException, ClassNotFoundException {
    try (ObjectInputStream in = new ObjectInputStream(new ByteArrayInputStream(source))) {
      return in.readObject();
    }
  }
}
