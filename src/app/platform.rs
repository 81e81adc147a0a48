//! What the window does differently on each desktop.

use std::sync::LazyLock;

fn is_set(variable: &str) -> bool {
    std::env::var_os(variable).is_some_and(|value| !value.is_empty())
}

const HAS_X11_OR_WAYLAND: bool = cfg!(all(unix, not(target_os = "macos")));

static IS_WAYLAND_SESSION: LazyLock<bool> =
    LazyLock::new(|| HAS_X11_OR_WAYLAND && (is_set("WAYLAND_DISPLAY") || is_set("WAYLAND_SOCKET")));

/// Returns whether the window opens through a Wayland desktop's X server. winit reports no dropped files on
/// Wayland itself, and does through XWayland.
pub fn prefers_xwayland() -> bool {
    *IS_WAYLAND_SESSION && is_set("DISPLAY")
}

/// Returns the first wording if files can be dropped on the window, and else the second.
pub fn if_drops_work(dropping: &'static str, opening: &'static str) -> &'static str {
    if *IS_WAYLAND_SESSION && !prefers_xwayland() { opening } else { dropping }
}

#[cfg(all(unix, not(target_os = "macos")))]
pub fn event_loop_hook() -> Option<eframe::EventLoopBuilderHook> {
    use winit::platform::x11::EventLoopBuilderExtX11;
    prefers_xwayland()
        .then(|| Box::new(|builder: &mut eframe::EventLoopBuilder<_>| _ = builder.with_x11()) as _)
}

/// The Quit of winit's own menu ends the process at once. Without that menu Cmd+Q reaches our Quit, which asks
/// about unsaved work.
#[cfg(target_os = "macos")]
pub fn event_loop_hook() -> Option<eframe::EventLoopBuilderHook> {
    use winit::platform::macos::EventLoopBuilderExtMacOS;
    Some(Box::new(|builder| _ = builder.with_default_menu(false)))
}

#[cfg(not(unix))]
pub fn event_loop_hook() -> Option<eframe::EventLoopBuilderHook> {
    None
}
