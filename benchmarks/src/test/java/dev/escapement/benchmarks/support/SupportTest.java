package dev.escapement.benchmarks.support;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.io.StringReader;
import java.util.List;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.Test;
import org.w3c.dom.Document;
import org.w3c.dom.Element;
import org.xml.sax.InputSource;

class SupportTest {
  @Test
  void tableAlignsItsColumns() {
    Table table =
        new Table("Speed", "Cache", "M/s", "Ratio")
            .row("ours", Table.number(1234.5), Table.ratio(1234.5, 100))
            .row("a peer", Table.number(0.012345), Table.ratio(1, Double.NaN));
    assertThat(table)
        .hasToString(
            """
            Speed

            | Cache  |    M/s | Ratio |
            | ------ | -----: | ----: |
            | ours   |  1,235 | 12.3x |
            | a peer | 0.0123 |     - |
            """);
  }

  @Test
  void ratioHasTheRangeOfJvmsThatRanTogether() {
    Score own = new Score(30, 0, 0, List.of(20.0, 30.0, 44.0));
    Score peer = new Score(15, 0, 0, List.of(10.0, 20.0, 11.0));
    assertThat(own.ratioTo(peer)).isEqualTo("2.0x (1.5 to 4.0)");
  }

  @Test
  void tableRefusesARowOfTheWrongLength() {
    assertThatIllegalArgumentException().isThrownBy(() -> new Table("", "a", "b").row("a"));
  }

  @Test
  void chartIsWellFormedAndToScale() throws Exception {
    String svg = new BarChart("<a & b>").bar("g", "long", 10).bar("h", "short", 5).toSvg();
    Document document =
        DocumentBuilderFactory.newInstance()
            .newDocumentBuilder()
            .parse(new InputSource(new StringReader(svg)));
    assertThat(document.getElementsByTagName("title").item(0).getTextContent())
        .isEqualTo("<a & b>");
    assertThat(barWidth(document, 1)).isPositive().isEqualTo(2 * barWidth(document, 2));
  }

  private static int barWidth(Document document, int index) {
    Element bar = (Element) document.getElementsByTagName("rect").item(index);
    return Integer.parseInt(bar.getAttribute("width"));
  }

  @Test
  void heapCountsWhatIsHeldAndNotGarbage() {
    long bytes =
        Heap.retainedBy(
            () -> {
              byte[][] blocks = new byte[2][20_000_000];
              return blocks[0];
            });
    assertThat(bytes).isBetween(17_000_000L, 23_000_000L);
  }
}
