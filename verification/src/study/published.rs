//! Values from the literature for structures of materials.

use super::Comparison;
use crate::Error;
use blochscat::{
    Complex64, Defect, Inclusion, Join, Layer, Material, Order, Polarisation, Scene, Shape, Source,
    SourceResult, Surface,
};
use std::f64::consts::TAU;

fn lit(scene: Scene, angle: f64, tolerance: f64) -> Result<SourceResult, Error> {
    Ok(scene.source(Source::plane(angle)).tolerance(tolerance).solve()?.results.remove(0))
}

fn efficiency(orders: &[Order], order: i64) -> f64 {
    orders.iter().find(|own| own.order == order).map_or(f64::NAN, |own| own.efficiency)
}

/// The flux through the slit, with the groove over that without.
fn slit_and_groove() -> Result<f64, Error> {
    let air = |x, y| Defect::shape(Shape::rectangle(x, y), Material::index(1.0));
    let slit = Scene::open(TAU / 0.852)
        .polarisation(Polarisation::H)
        .surface(Surface::flat(0.0))
        .substrate(Material::index(1.5))
        .layer(Layer::conformal(0.4, Material::permittivity(Complex64::new(-33.22, 1.17))))
        .defect(air([0.2, 0.3], [0.0, 0.4]))
        .flux([[[0.35, -0.4], [0.15, -0.4]]]);
    let both = slit.clone().defect(air([-0.3, -0.2], [0.3, 0.4]));
    Ok(lit(both, 0.0, 1e-8)?.flux[0].power / lit(slit, 0.0, 1e-8)?.flux[0].power)
}

pub(super) fn with_materials() -> Result<Vec<Comparison>, Error> {
    let mut rows = Vec::new();
    let row = |case: String, published, bound, computed, source| Comparison {
        case,
        published,
        bound,
        computed,
        disputed: None,
        source,
    };
    let metal = |n, k| Material::index(Complex64::new(n, k));
    let (e, h) = (Polarisation::E, Polarisation::H);

    let ridge = [[-0.25, 0.0], [-0.25, 1.0], [0.25, 1.0], [0.25, 0.0], [0.75, 0.0]];
    for (field, order, published, bound) in [(e, -1, 0.734_278_9, 5e-8), (h, 0, 0.84848, 5e-6)] {
        let scene = Scene::new(1.0, TAU, Surface::points(ridge, Join::Straight));
        let found = lit(scene.substrate(metal(0.22, 6.71)).polarisation(field), 30.0, 1e-8)?;
        let case = format!("Metal lamellar, {field:?}: R, order {order}");
        rows.push(row(case, published, bound, efficiency(&found.orders, order), "E"));
    }

    let ridge = Inclusion::new(Shape::rectangle([-0.234, 0.234], [0.0, 1.0]), Material::index(2.3));
    let scene = Scene::new(2.0, TAU, Surface::flat(0.0)).substrate(Material::index(1.5));
    let found = lit(scene.inclusion(ridge).polarisation(h), 30.0, 1e-7)?;
    let case = "Dielectric lamellar, H: T, order 1".to_owned();
    let printed = row(case, 0.51062, 5e-6, efficiency(&found.orders_below, 1), "E");
    rows.push(Comparison { disputed: Some([0.510_592_36, 1e-7]), ..printed });

    for (field, published) in [(e, 0.2070), (h, 0.8187)] {
        let rod = Shape::ellipse([0.0; 2], [300.0, 200.0], 0.0);
        let scene = Scene::open(TAU / 600.0).period(800.0).polarisation(field);
        let found = lit(scene.inclusion(Inclusion::new(rod, Material::index(1.4))), 20.0, 1e-7)?;
        let case = format!("Elliptical rods, {field:?}: T, order 0");
        rows.push(row(case, published, 5e-5, efficiency(&found.orders_below, 0), "F"));
    }

    for (field, values) in [
        (e, [0.477_582_485_4, 0.312_660_620_7, 0.144_525_224_0]),
        (h, [0.465_357_283_2, 0.105_770_323_1, 0.328_911_653_7]),
    ] {
        let scene = Scene::new(0.8, TAU / 0.6328, Surface::height(|x| 0.1 * (TAU * x / 0.8).cos()));
        let found = lit(scene.substrate(metal(0.2, 3.3)).polarisation(field), 10.0, 1e-10)?;
        for (order, value) in (-1..).zip(values) {
            let case = format!("Metal sinusoid (not published), {field:?}: R, order {order}");
            rows.push(row(case, value, 1e-10, efficiency(&found.orders, order), "G"));
        }
    }
    let printed = row("Slit and groove".to_owned(), 2.198_825_944, 2e-9, slit_and_groove()?, "H");
    rows.push(Comparison { disputed: Some([2.198_825_98, 5e-9]), ..printed });
    Ok(rows)
}
