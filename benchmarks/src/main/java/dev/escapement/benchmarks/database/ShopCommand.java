package dev.escapement.benchmarks.database;

import static dev.escapement.benchmarks.support.BadInputException.requirePositive;

import dev.escapement.benchmarks.database.ShopRun.Way;
import dev.escapement.benchmarks.database.ShopWorkload.Kind;
import dev.escapement.benchmarks.database.ShopWorkload.Request;
import dev.escapement.benchmarks.support.Progress;
import dev.escapement.benchmarks.support.Table;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Counts hits and SQL in the example's shop, for three ways to invalidate. */
@Command(name = "shop", description = "Hits and SQL of automatic invalidation, beside evictions.")
public final class ShopCommand implements Runnable {
  @Option(names = "--requests", description = "How many are counted, after half as many.")
  private int counted = 30_000;

  @Option(names = "--without", split = ",", description = "Leaves out: ${COMPLETION-CANDIDATES}.")
  private Set<Kind> leftOut = new HashSet<>();

  private final List<ShopRun> runs = new ArrayList<>();

  @Override
  public void run() {
    List<Request> requests =
        ShopWorkload.requests(requirePositive("--requests", counted) * 3 / 2, leftOut);
    Progress progress = new Progress(Way.values().length);
    for (Way way : Way.values()) {
      runs.add(progress.step(way.name(), () -> run(way, requests)));
    }
    if (runs.stream().map(run -> run.pagesHash).distinct().count() > 1) {
      throw new IllegalStateException("The ways have served different pages, so one was old");
    }
    new Table("The shop, with 5% writes", "Figure", "Automatic", "By hand", "Clearing")
        .row(row("Hits, all pages (%)", run -> run.hitPercent(Kind.READS)))
        .row(row("Product pages (%)", run -> run.hitPercent(List.of(Kind.PRODUCT_PAGE))))
        .row(row("Category pages (%)", run -> run.hitPercent(List.of(Kind.CATEGORY_PAGE))))
        .row(row("The home page (%)", run -> run.hitPercent(List.of(Kind.HOME_PAGE))))
        .row(row("SQL statements", run -> run.statements))
        .print();
  }

  private static ShopRun run(Way way, List<Request> requests) {
    try {
      return new ShopRun(way, requests, requests.size() / 3);
    } catch (SQLException failure) {
      throw new IllegalStateException(failure);
    }
  }

  private List<String> row(String name, ToDoubleFunction<ShopRun> figure) {
    return Stream.concat(Stream.of(name), runs.stream().mapToDouble(figure).mapToObj(Table::number))
        .toList();
  }
}
