/* Qt asks WinRT's Windows.UI.ViewManagement.UISettings for the desktop's colours, and aborts
   without it. Wine 8 lacks that class. This one gives a light desktop with a blue accent. */

#include <windows.h>

typedef struct { void **methods; } Object;
typedef struct { BYTE alpha, red, green, blue; } Colour;

static const GUID SETTINGS = {
    0x85361600, 0x1c63, 0x4627, {0xbc, 0xb1, 0x3a, 0x89, 0xe0, 0xbc, 0x9c, 0x55}};
static const GUID SETTINGS_3 = {
    0x03021be4, 0x5254, 0x4781, {0x81, 0x94, 0x51, 0x68, 0xf7, 0xd0, 0x6d, 0x7b}};
static const GUID FACTORY = {0x35, 0, 0, {0xc0, 0, 0, 0, 0, 0, 0, 0x46}};

static Object factory, settings, settings_3;

static HRESULT query(Object *self, const GUID *wanted, Object **found) {
    if (self == &factory)
        *found = IsEqualGUID(wanted, &FACTORY) ? &factory : NULL;
    else if (IsEqualGUID(wanted, &SETTINGS))
        *found = &settings;
    else
        *found = IsEqualGUID(wanted, &SETTINGS_3) ? &settings_3 : NULL;
    return *found ? S_OK : E_NOINTERFACE;
}

static ULONG count(void) { return 1; }
static HRESULT accept_it(void) { return S_OK; }
static HRESULT refuse(void) { return E_NOTIMPL; }

static HRESULT activate(Object *self, Object **instance) {
    *instance = &settings;
    return S_OK;
}

/* Kind 0 is the background, 1 the foreground, and the rest are shades of the accent. */
static HRESULT get_colour(Object *self, int kind, Colour *colour) {
    static const Colour colours[] = {{255, 255, 255, 255}, {255, 0, 0, 0}, {255, 0, 120, 215}};
    *colour = colours[min(kind, 2)];
    return S_OK;
}

/* The methods of IUnknown and IInspectable, with which every table begins. */
#define INSPECTABLE query, count, count, refuse, refuse, refuse

static Object factory = {(void *[]){INSPECTABLE, activate}};
static Object settings = {(void *[]){
    INSPECTABLE, refuse, refuse, refuse, refuse, refuse, refuse, refuse, refuse, refuse, refuse,
    refuse, refuse, refuse}};
static Object settings_3 = {(void *[]){INSPECTABLE, get_colour, accept_it, accept_it}};

__declspec(dllexport) HRESULT DllGetActivationFactory(void *name, Object **found) {
    *found = &factory;
    return S_OK;
}
