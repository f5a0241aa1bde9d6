package dev.escapement.benchmarks.support;

import static dev.escapement.benchmarks.support.BadInputException.requirePositive;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.results.BenchmarkResult;
import org.openjdk.jmh.results.Result;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.format.OutputFormatFactory;
import org.openjdk.jmh.runner.options.ChainedOptionsBuilder;
import org.openjdk.jmh.runner.options.Options;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;
import picocli.CommandLine.Option;

/**
 * Runs JMH benchmarks, each in a JVM of its own and never two at once. A command takes this as a
 * picocli {@code @Mixin}, and so gets its options.
 */
public final class Jmh {
  /** How long one contender runs before the next has its turn. */
  public static final Duration TURN = Duration.ofMillis(200);

  /** The name of a parameter that is no field: the class path of one contender. */
  public static final String CLASS_PATH = "java.class.path";

  static {
    // JMH would refuse a second JVM while the first lives. The TurnKeeper keeps them apart instead.
    System.setProperty("jmh.ignoreLock", "true");
  }

  @Option(names = "--short", description = "Takes about 2 s a figure instead of 9 s.")
  private boolean isShort;

  @Option(names = "--forks", description = "How many JVMs measure each figure.")
  private int forks = 1;

  @Option(names = "--jvm", description = "The home folder of the JDK that runs the benchmarks.")
  private @Nullable Path jvm;

  @Option(names = "--jvm-option", description = "An option for that JVM. May be repeated.")
  private List<String> jvmOptions = new ArrayList<>();

  @Option(names = "--verbose", description = "Shows the output of JMH.")
  private boolean verbose;

  public boolean isShort() {
    return isShort;
  }

  /**
   * Measures one {@code @Benchmark} method, in the mode and unit of its annotations.
   *
   * @param parameters one value for each {@code @Param} field, by name
   */
  public Score run(Class<?> type, String method, int threads, Map<String, ?> parameters) {
    return requireNonNull(
        compare(type, method, threads, List.of(method), only -> parameters).get(method));
  }

  /** Measures one method for each of the contenders, whose JVMs take turns of {@link #TURN}. */
  public <C> Map<C, Score> compare(
      Class<?> type,
      String method,
      int threads,
      List<C> contenders,
      Function<C, Map<String, ?>> parameters) {
    return compare(type, method, threads, TURN, contenders, parameters);
  }

  /** As above, with turns of another length. */
  public <C> Map<C, Score> compare(
      Class<?> type,
      String method,
      int threads,
      Duration turn,
      List<C> contenders,
      Function<C, Map<String, ?>> parameters) {
    Map<C, List<BenchmarkResult>> results = new LinkedHashMap<>();
    for (int round = requirePositive("--forks", forks); round > 0; round--) {
      List<BenchmarkResult> measured =
          runInTurns(
              contenders.stream().map(parameters).toList(),
              each -> options(type, method, threads, turn, each),
              warmUpTurns(turn) + measuredTurns(turn));
      for (int index = 0; index < contenders.size(); index++) {
        results
            .computeIfAbsent(contenders.get(index), first -> new ArrayList<>())
            .add(measured.get(index));
      }
    }
    Map<C, Score> scores = new LinkedHashMap<>();
    results.forEach((contender, all) -> scores.put(contender, score(all)));
    return scores;
  }

  private int warmUpTurns(Duration turn) {
    return (int) Math.ceil((isShort ? 750.0 : 3000.0) / turn.toMillis());
  }

  private int measuredTurns(Duration turn) {
    return (int) Math.ceil((isShort ? 750.0 : 5000.0) / turn.toMillis());
  }

  private List<BenchmarkResult> runInTurns(
      List<Map<String, ?>> contenders,
      Function<Map<String, ?>, ChainedOptionsBuilder> benchmark,
      int turns) {
    String ownPath = System.getProperty(CLASS_PATH);
    List<CompletableFuture<BenchmarkResult>> runs = new ArrayList<>();
    try (TurnKeeper keeper = new TurnKeeper()) {
      boolean admitted = true;
      for (int index = 0; index < contenders.size() && admitted; index++) {
        Map<String, Object> parameters = new HashMap<>(contenders.get(index));
        // JMH gives a new JVM the class path that this one names at that moment.
        System.setProperty(
            CLASS_PATH, requireNonNullElse(parameters.remove(CLASS_PATH), ownPath).toString());
        Options options =
            benchmark.apply(parameters).addProfiler(TurnTaker.class, "" + keeper.port()).build();
        runs.add(
            CompletableFuture.supplyAsync(() -> fork(options), job -> new Thread(job).start()));
        admitted = keeper.admit(runs.get(index)::isDone);
      }
      System.setProperty(CLASS_PATH, ownPath);
      if (!admitted || !keeper.run(turns)) {
        // The others still wait, so this throws the failure that is the cause.
        CompletableFuture.anyOf(runs.toArray(CompletableFuture<?>[]::new)).join();
        throw new IllegalStateException("A benchmark ended before its last turn");
      }
    }
    return runs.stream().map(CompletableFuture::join).toList();
  }

  private ChainedOptionsBuilder options(
      Class<?> type, String method, int threads, Duration turn, Map<String, ?> parameters) {
    TimeValue iteration = TimeValue.milliseconds(turn.toMillis());
    ChainedOptionsBuilder options =
        new OptionsBuilder()
            .include("^" + Pattern.quote(type.getCanonicalName() + "." + method) + "$")
            .threads(requirePositive("--threads", threads))
            .forks(1)
            .warmupIterations(warmUpTurns(turn))
            .warmupTime(iteration)
            .measurementIterations(measuredTurns(turn))
            .measurementTime(iteration)
            .addProfiler(GCProfiler.class)
            .jvmArgsPrepend("-Xms1g", "-Xmx1g", "-XX:+AlwaysPreTouch")
            .jvmArgsAppend(jvmOptions.toArray(String[]::new))
            .shouldFailOnError(true);
    if (jvm != null) {
      options.jvm(launcher(jvm).toString());
    }
    parameters.forEach((name, value) -> options.param(name, value.toString()));
    return options;
  }

  private BenchmarkResult fork(Options options) {
    ByteArrayOutputStream log = new ByteArrayOutputStream();
    PrintStream out = verbose ? System.err : new PrintStream(log, true, UTF_8);
    try {
      return new Runner(options, OutputFormatFactory.createFormatInstance(out, VerboseMode.NORMAL))
          .runSingle()
          .getAggregatedResult();
    } catch (RunnerException e) {
      throw new IllegalStateException("A benchmark failed\n" + log.toString(UTF_8), e);
    }
  }

  private static Score score(List<BenchmarkResult> jvms) {
    RunResult run = new RunResult(jvms.get(0).getParams(), jvms);
    Result<?> primary = run.getPrimaryResult();
    Result<?> allocated = run.getSecondaryResults().get("gc.alloc.rate.norm");
    return new Score(
        median(primary),
        primary.getStatistics().getStandardDeviation(),
        allocated == null ? Double.NaN : allocated.getScore(),
        jvms.stream().map(each -> median(each.getPrimaryResult())).toList());
  }

  private static double median(Result<?> result) {
    return result.getStatistics().getPercentile(50);
  }

  private static Path launcher(Path home) {
    Path java = home.resolve("bin").resolve("java");
    if (!Files.isExecutable(java)) {
      throw new BadInputException("--jvm must be a folder that holds bin/java, but was " + home);
    }
    return java;
  }
}
