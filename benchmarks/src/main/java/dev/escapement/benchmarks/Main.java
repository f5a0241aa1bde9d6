package dev.escapement.benchmarks;

import dev.escapement.benchmarks.annotations.AnnotationsCommand;
import dev.escapement.benchmarks.calls.CallsCommand;
import dev.escapement.benchmarks.charts.ChartsCommand;
import dev.escapement.benchmarks.database.DependencyBytesCommand;
import dev.escapement.benchmarks.database.ShopCommand;
import dev.escapement.benchmarks.database.StatementsCommand;
import dev.escapement.benchmarks.events.EventsCommand;
import dev.escapement.benchmarks.jcache.LatencyCommand;
import dev.escapement.benchmarks.jcache.MemoryCommand;
import dev.escapement.benchmarks.jcache.SpeedCommand;
import dev.escapement.benchmarks.jcache.TagsCommand;
import dev.escapement.benchmarks.offheap.OffHeapCommand;
import dev.escapement.benchmarks.ranges.RangesCommand;
import dev.escapement.benchmarks.replay.BudgetCommand;
import dev.escapement.benchmarks.replay.CurvesCommand;
import dev.escapement.benchmarks.replay.ReplayCommand;
import dev.escapement.benchmarks.scale.ScaleCommand;
import dev.escapement.benchmarks.sizing.CurveCostCommand;
import dev.escapement.benchmarks.sizing.FootprintCommand;
import dev.escapement.benchmarks.spring.SpringCommand;
import dev.escapement.benchmarks.support.BadInputException;
import dev.escapement.benchmarks.tier.CodecCommand;
import dev.escapement.benchmarks.tier.RedisCommand;
import dev.escapement.benchmarks.tier.TierCommand;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ScopeType;

/** The entry point behind {@code benchmarks/run}. */
@Command(name = "benchmarks/run", showDefaultValues = true, scope = ScopeType.INHERIT)
public final class Main implements Runnable {
  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = ScopeType.INHERIT,
      description = "Shows this help.")
  boolean help;

  private Main() {}

  /** Without a command, lists them all. */
  @Override
  public void run() {
    commandLine().usage(System.out);
  }

  public static void main(String[] arguments) {
    System.exit(commandLine().execute(arguments));
  }

  /** Returns the parser of all commands. Each is a class with picocli's {@link Command}. */
  public static CommandLine commandLine() {
    CommandLine line = new CommandLine(new Main());
    line.addSubcommand(new CallsCommand());
    line.addSubcommand(new SpeedCommand());
    line.addSubcommand(new SpringCommand());

    line.addSubcommand(new AnnotationsCommand());
    line.addSubcommand(new ReleaseCommand());
    line.addSubcommand(new MemoryCommand());
    line.addSubcommand(new OffHeapCommand());
    line.addSubcommand(new LatencyCommand());
    line.addSubcommand(new TagsCommand());
    line.addSubcommand(new ShopCommand());
    line.addSubcommand(new StatementsCommand());
    line.addSubcommand(new DependencyBytesCommand());
    line.addSubcommand(new ReplayCommand());
    line.addSubcommand(new CurvesCommand());
    line.addSubcommand(new BudgetCommand());
    line.addSubcommand(new FootprintCommand());
    line.addSubcommand(new ScaleCommand());
    line.addSubcommand(new CurveCostCommand());
    line.addSubcommand(new TierCommand());
    line.addSubcommand(new RedisCommand());
    line.addSubcommand(new CodecCommand());
    line.addSubcommand(new RangesCommand());
    line.addSubcommand(new ChartsCommand());
    line.addSubcommand(new EventsCommand());

    return line.setCaseInsensitiveEnumValuesAllowed(true)
        .setExecutionExceptionHandler(
            (exception, command, parsed) -> {
              if (!(exception instanceof BadInputException)) {
                throw exception;
              }
              command.getErr().println(exception.getMessage());
              return CommandLine.ExitCode.USAGE;
            });
  }
}
