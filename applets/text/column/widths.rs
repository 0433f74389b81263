//! How wide each column of a table is.

use super::table::Table;
use super::width_of;

struct Measure {
    /// That of the header.
    least: usize,
    most: usize,
    /// Without the cells that are more than twice as long as the average, if the column may ignore those.
    usual: usize,
}

fn measure(table: &Table, index: usize) -> Measure {
    let column = &table.columns[index];
    let widths = || table.rows.iter().map(|row| row.width(column, table.charset));
    let (least, (longest, total)) = (
        width_of(column.name, table.charset),
        widths().fold((0, 0), |(most, sum), width| (width.max(most), sum + width)),
    );
    let limit = 2 * (total / table.rows.len());
    let usual = if column.ignores_extremes && limit > 0 {
        widths().filter(|&width| width <= limit).max().unwrap_or(0)
    } else {
        longest
    };
    Measure { least: least.max(1), most: longest.max(least), usual: usual.max(least) }
}

pub fn choose(table: &mut Table, gap: usize, screen: usize) {
    let measures: Vec<Measure> = (0..table.columns.len()).map(|index| measure(table, index)).collect();
    let room = screen.saturating_sub(gap * measures.len().saturating_sub(1));
    let mut total: usize = measures.iter().map(|measure| measure.usual).sum();
    for (column, measure) in table.columns.iter_mut().zip(&measures) {
        let spare = room.saturating_sub(total).min(measure.most - measure.usual);
        (column.width, total) = (measure.usual + spare, total + spare);
    }
    let mut before = usize::MAX;
    while total > room && total < before {
        before = total;
        for (column, measure) in table.columns.iter_mut().zip(&measures) {
            if total > room && (column.truncates || column.wraps) && !column.has_tree && column.width > measure.least {
                (column.width, total) = (column.width - 1, total - 1);
            }
        }
    }
}
