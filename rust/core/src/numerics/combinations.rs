//! Every way to take one item from each of several lists.

/// The combinations, in which the last list changes fastest. Without lists there is one, which is empty.
pub fn combinations<T: Clone>(lists: &[Vec<T>]) -> impl Iterator<Item = Vec<T>> {
    (0..count(lists)).map(move |mut number| {
        let mut taken: Vec<T> = Vec::with_capacity(lists.len());
        for list in lists.iter().rev() {
            taken.push(list[number % list.len()].clone());
            number /= list.len();
        }
        taken.reverse();
        taken
    })
}

pub fn count<T>(lists: &[Vec<T>]) -> usize {
    lists.iter().fold(1, |product: usize, list| product.saturating_mul(list.len()))
}
