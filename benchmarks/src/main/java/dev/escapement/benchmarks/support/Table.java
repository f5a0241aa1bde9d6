package dev.escapement.benchmarks.support;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** A Markdown table that is also readable in a terminal. All columns but the first align right. */
public final class Table {
  /** The cell for a figure that was not measured. */
  public static final String NONE = "-";

  private final String title;
  private final List<String> header;
  private final List<List<String>> rows = new ArrayList<>();

  public Table(String title, List<String> header) {
    this.title = title;
    this.header = List.copyOf(header);
  }

  public Table(String title, String... header) {
    this(title, List.of(header));
  }

  public Table row(List<String> cells) {
    if (cells.size() != header.size()) {
      throw new IllegalArgumentException(
          "a row needs " + header.size() + " cells, but was " + cells);
    }
    rows.add(List.copyOf(cells));
    return this;
  }

  public Table row(String... cells) {
    return row(List.of(cells));
  }

  /** Formats with three significant digits, or as a whole number from 100 up. */
  public static String number(double value) {
    if (!Double.isFinite(value)) {
      return NONE;
    }
    if (Math.abs(value) >= 100) {
      return String.format(Locale.ROOT, "%,.0f", value);
    }
    return BigDecimal.valueOf(value).round(new MathContext(3)).toPlainString();
  }

  /** Says how many times the base a value is, such as {@code 8.25x}. */
  public static String ratio(double value, double base) {
    return Double.isFinite(value / base) ? number(value / base) + "x" : NONE;
  }

  public void print() {
    System.out.println();
    System.out.print(this);
  }

  @Override
  public String toString() {
    int[] widths = new int[header.size()];
    List<String> rule = new ArrayList<>();
    for (int column = 0; column < widths.length; column++) {
      widths[column] = Math.max(3, header.get(column).length());
      for (List<String> row : rows) {
        widths[column] = Math.max(widths[column], row.get(column).length());
      }
      rule.add("-".repeat(widths[column] - 1) + (column == 0 ? "-" : ":"));
    }
    StringBuilder text = new StringBuilder(title).append("\n\n");
    appendLine(text, header, widths);
    appendLine(text, rule, widths);
    rows.forEach(row -> appendLine(text, row, widths));
    return text.toString();
  }

  private static void appendLine(StringBuilder text, List<String> cells, int[] widths) {
    for (int column = 0; column < widths.length; column++) {
      String cell = cells.get(column);
      String padding = " ".repeat(widths[column] - cell.length());
      text.append("| ").append(column == 0 ? cell + padding : padding + cell).append(' ');
    }
    text.append("|\n");
  }
}
