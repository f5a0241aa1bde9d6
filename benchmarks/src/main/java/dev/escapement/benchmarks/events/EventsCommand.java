package dev.escapement.benchmarks.events;

import static dev.escapement.benchmarks.events.Holder.Kind.CACHE;
import static dev.escapement.benchmarks.events.Holder.Kind.MAPS;
import static dev.escapement.benchmarks.events.Workload.IN_ORDER;
import static dev.escapement.benchmarks.support.BadInputException.requirePositive;
import static dev.escapement.benchmarks.support.Table.number;
import static dev.escapement.benchmarks.support.Table.ratio;

import dev.escapement.benchmarks.events.Trial.Figure;
import dev.escapement.benchmarks.support.Progress;
import dev.escapement.benchmarks.support.Table;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Compares the event cache with the usual solution, and with itself at other sizes. */
@Command(
    name = "events",
    subcommands = {SumsCommand.class, JournalCommand.class},
    description = "EventCache beside maps of lists: memory, collections, adds, expiry and last 10.")
public final class EventsCommand implements Runnable {
  @Option(names = "--events", description = "How many events both solutions hold.")
  private int events = 10_000_000;

  @Option(
      names = "--no-scaling",
      description =
          "Leaves out the runs with 1/100 and 10 times the events. The larger takes 9 GiB.")
  private boolean noScaling;

  @Option(names = "--rounds", description = "How many JVMs measure each figure, for its median.")
  private int rounds = 3;

  @Option(names = "--jvm-option", description = "An option for those JVMs. May be repeated.")
  private List<String> jvmOptions = new ArrayList<>();

  private final Map<Trial, List<Map<Figure, Double>>> results = new HashMap<>();

  @Override
  public void run() {
    Workload.checkEvents(events);
    List<Trial> trials = trials();
    Progress progress = new Progress(requirePositive("--rounds", rounds) * trials.size() + 1);
    for (int round = 0; round < rounds; round++) {
      for (Trial trial : trials) {
        String name =
            "%s, %s events, %s"
                .formatted(trial.kind().title, number(trial.events()), trial.workload().title);
        results
            .computeIfAbsent(trial, unused -> new ArrayList<>())
            .add(progress.step(name, () -> trial.fork(jvmOptions)));
      }
    }
    Table lastTen = progress.step("Last 10", () -> LastTen.measure(Math.min(events, 2_000_000)));
    comparison().print();
    if (!noScaling) {
      scaling().print();
    }
    lastTen.print();
  }

  private List<Trial> trials() {
    List<Trial> trials = new ArrayList<>();
    for (Workload workload : Workload.values()) {
      trials.add(new Trial(MAPS, workload, events));
      trials.add(new Trial(CACHE, workload, events));
    }
    if (!noScaling) {
      trials.add(new Trial(CACHE, IN_ORDER, events / 100));
      trials.add(new Trial(CACHE, IN_ORDER, events * 10));
    }
    return trials;
  }

  private Table comparison() {
    Table table =
        new Table(number(events) + " events", "Figure", MAPS.title, CACHE.title, "Maps / cache");
    for (Workload workload : Workload.values()) {
      compare(table, "Add, " + workload.title + " (ns)", workload, Figure.ADD_NANOS);
    }
    for (Figure figure : Figure.values()) {
      if (figure != Figure.ADD_NANOS) {
        compare(table, figure.title, IN_ORDER, figure);
      }
    }
    return table;
  }

  private void compare(Table table, String title, Workload workload, Figure figure) {
    double maps = median(new Trial(MAPS, workload, events), figure);
    double cache = median(new Trial(CACHE, workload, events), figure);
    table.row(title, number(maps), number(cache), ratio(maps, cache));
  }

  private Table scaling() {
    Table table =
        new Table(
            "EventCache by its number of events",
            "Figure",
            number(Math.floorDiv(events, 100)),
            number(events),
            number(events * 10.0),
            "Largest / middle");
    for (Figure figure : Figure.values()) {
      double small = median(new Trial(CACHE, IN_ORDER, events / 100), figure);
      double middle = median(new Trial(CACHE, IN_ORDER, events), figure);
      double large = median(new Trial(CACHE, IN_ORDER, events * 10), figure);
      table.row(figure.title, number(small), number(middle), number(large), ratio(large, middle));
    }
    return table;
  }

  private double median(Trial trial, Figure figure) {
    return Trial.median(
        Objects.requireNonNull(results.get(trial)).stream()
            .mapToDouble(figures -> Objects.requireNonNull(figures.get(figure)))
            .toArray());
  }
}
