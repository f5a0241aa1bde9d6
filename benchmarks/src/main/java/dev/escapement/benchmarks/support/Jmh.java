package dev.escapement.benchmarks.support;

import static dev.escapement.benchmarks.support.BadInputException.requirePositive;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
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
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;
import picocli.CommandLine.Option;

/**
 * Runs one JMH benchmark at a time, each in a JVM of its own. A command takes this as a picocli
 * {@code @Mixin}, and so gets its options.
 */
public final class Jmh {
  @Option(names = "--short", description = "Takes about 2 s a figure instead of 9 s.")
  private boolean isShort;

  @Option(names = "--forks", description = "How many JVMs measure each figure. Peers take turns.")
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

  /**
   * Measures one method for each of the contenders. They take turns, one JVM each in every round,
   * so that a slow minute of the machine falls on all of them.
   */
  public <C> Map<C, Score> compare(
      Class<?> type,
      String method,
      int threads,
      List<C> contenders,
      Function<C, Map<String, ?>> parameters) {
    Map<C, List<BenchmarkResult>> results = new LinkedHashMap<>();
    for (int round = requirePositive("--forks", forks); round > 0; round--) {
      for (C contender : contenders) {
        results
            .computeIfAbsent(contender, first -> new ArrayList<>())
            .addAll(fork(type, method, threads, parameters.apply(contender)).getBenchmarkResults());
      }
    }
    Map<C, Score> scores = new LinkedHashMap<>();
    results.forEach(
        (contender, all) ->
            scores.put(contender, score(new RunResult(all.get(0).getParams(), all))));
    return scores;
  }

  private RunResult fork(Class<?> type, String method, int threads, Map<String, ?> parameters) {
    TimeValue iteration = TimeValue.milliseconds(isShort ? 250 : 1000);
    ChainedOptionsBuilder options =
        new OptionsBuilder()
            .include("^" + Pattern.quote(type.getCanonicalName() + "." + method) + "$")
            .threads(requirePositive("--threads", threads))
            .forks(1)
            .warmupIterations(3)
            .warmupTime(iteration)
            .measurementIterations(isShort ? 3 : 5)
            .measurementTime(iteration)
            .addProfiler(GCProfiler.class)
            .jvmArgsPrepend("-Xms1g", "-Xmx1g", "-XX:+AlwaysPreTouch")
            .jvmArgsAppend(jvmOptions.toArray(String[]::new))
            .shouldFailOnError(true);
    if (jvm != null) {
      options.jvm(launcher(jvm).toString());
    }
    parameters.forEach((name, value) -> options.param(name, value.toString()));

    ByteArrayOutputStream log = new ByteArrayOutputStream();
    PrintStream out = verbose ? System.err : new PrintStream(log, true, UTF_8);
    try {
      return new Runner(
              options.build(), OutputFormatFactory.createFormatInstance(out, VerboseMode.NORMAL))
          .runSingle();
    } catch (RunnerException e) {
      throw new IllegalStateException(
          type.getSimpleName() + "." + method + " failed\n" + log.toString(UTF_8), e);
    }
  }

  private static Score score(RunResult run) {
    Result<?> primary = run.getPrimaryResult();
    Result<?> allocated = run.getSecondaryResults().get("gc.alloc.rate.norm");
    return new Score(
        primary.getStatistics().getPercentile(50),
        primary.getStatistics().getStandardDeviation(),
        allocated == null ? Double.NaN : allocated.getScore());
  }

  private static Path launcher(Path home) {
    Path java = home.resolve("bin").resolve("java");
    if (!Files.isExecutable(java)) {
      throw new BadInputException("--jvm must be a folder that holds bin/java, but was " + home);
    }
    return java;
  }
}
